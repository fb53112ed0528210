import { monotonicNow } from "../../basics/clock.ts";
import { boardWords } from "../../history/board/words.ts";
import { devicesOf, firingAlerts } from "../../history/devices.ts";
import { distinctRooms, inOneRoom, type ReadingSource, readsDevices, seriesByRoom } from "../../history/select.ts";
import type { Account } from "../../matrix/account.ts";
import { lanesWithBoards } from "../../outbox/boards.ts";
import type { Services } from "../../services.ts";
import { allEnded, type Job } from "../../sources/background.ts";
import type { Lane } from "../../store/lanes.ts";
import type { Storage } from "../../store/store.ts";
import { BoardKeeper, type Showing } from "../boards/keeper.ts";

/** After reading a source's series, the job leaves the source alone for a while. */
const REST = { leastMs: 1500, msPerSeries: 1 };

/** Keeps the boards of all sources. Boards wait for the homeserver, so they are a job and hold up no source's timers. */
export function boardsJob({ sources, history }: Services, store: Storage, account: Account): Job {
  /** By source and room. */
  const keepers = new Map<string, Map<string, BoardKeeper>>();
  const restsUntil = new WeakMap<ReadingSource, number>();
  let hasLoaded = false;

  const keeperOf = ({ source, room }: Lane): BoardKeeper => {
    const byRoom = keepers.get(source) ?? new Map<string, BoardKeeper>();
    const keeper = byRoom.get(room) ?? new BoardKeeper({ source, room }, store, account);
    keepers.set(source, byRoom.set(room, keeper));
    return keeper;
  };

  const endAllBut = async (source: string, kept: string[]): Promise<void> => {
    const byRoom = keepers.get(source);
    for (const [room, keeper] of byRoom ?? []) if (!kept.includes(room) && (await keeper.end())) byRoom?.delete(room);
    if (byRoom?.size === 0) keepers.delete(source);
  };

  const read = async (source: ReadingSource): Promise<(names: string[]) => Showing> => {
    const byRoom = await seriesByRoom(history, source);
    const firing = await firingAlerts(store, source.name);
    const count = [...byRoom.values()].reduce((sum, { length }) => sum + length, 0);
    restsUntil.set(source, monotonicNow() + REST.leastMs + count * REST.msPerSeries);
    return (names) => {
      const [devices, now] = [devicesOf(inOneRoom(byRoom, names), firing), Date.now()];
      const isMuted = sources
        .mutesOf(source.name)
        .some(({ match, rooms, until }) => !match && rooms.some((room) => names.includes(room)) && until > now);
      return { ...boardWords(source, devices, now), mayBegin: devices.length > 0 && !isMuted };
    };
  };

  const keep = async (source: ReadingSource): Promise<void> => {
    if (source.paused || monotonicNow() < (restsUntil.get(source) ?? 0)) return;
    const rooms = await distinctRooms(store, source);
    let reading: ReturnType<typeof read> | undefined;
    const showingIn = async (names: string[]): Promise<Showing> => {
      reading ??= read(source);
      return (await reading)(names);
    };
    await allEnded([
      ...[...rooms].map(([room, names]) => keeperOf({ source: source.name, room }).keep(() => showingIn(names))),
      endAllBut(source.name, [...rooms.keys()]),
    ]);
  };

  return async () => {
    if (!hasLoaded) for (const lane of await lanesWithBoards(store)) keeperOf(lane);
    hasLoaded = true;
    const withBoard = sources
      .all()
      .flatMap((source) => (readsDevices(source) && source.post === "board" ? source : []));
    if (withBoard.length + keepers.size === 0) return;
    // A broken source may be mended, so its board stays as a paused source's does.
    const staying = new Set([...withBoard, ...sources.broken()].map(({ name }) => name));
    const gone = [...keepers.keys()].filter((name) => !staying.has(name));
    await allEnded([...withBoard.map(keep), ...gone.map((name) => endAllBut(name, []))]);
  };
}
