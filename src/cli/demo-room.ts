import { setTimeout as sleep } from "node:timers/promises";
import { monotonicNow } from "../basics/clock.ts";
import { at, isObject, type JsonObject, textAt } from "../basics/json.ts";
import { printable } from "../log.ts";
import { api, Homeserver } from "../matrix/homeserver.ts";
import { causesIn } from "../protocol/bundle.ts";
import { relatedEvent } from "../protocol/relations.ts";
import type { Services } from "../services.ts";
import { messageLines } from "./message-lines.ts";

const PATIENCE_MS = 90_000;
const LOOK_EVERY_MS = 50;

interface DemoRoom {
  /** Resolves when each of the sources has posted, nothing waits, and all is printed. */
  allArrived(sources: string[], stop: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** An event, with what a client would show of its thread or bundle. */
function eventLines(content: JsonObject, earlier: Map<string, JsonObject>): string {
  const root = earlier.get(relatedEvent(content, "m.thread") ?? "");
  const causes = causesIn(content).length;
  return [
    ...(root ? [`↳ In the thread of: ${printable(String(root.body).split("\n")[0] ?? "")}`] : []),
    ...(causes > 1 ? [`A bundle, ${causes} causes in one event:`] : []),
    messageLines(content),
  ].join("\n");
}

/** Prints each event as the homeserver has it, because threads and bundles are made only when a message leaves. */
export function printRoom({ traffic, store, status }: Services, url: string, token: string, room: string): DemoRoom {
  const homeserver = new Homeserver(url);
  const get = (path: string): Promise<JsonObject> => homeserver.request(token, "GET", path);
  const heardFrom = new Set<string>();
  const printed = new Map<string, JsonObject>();
  let roomId = room.startsWith("#") ? undefined : room;
  let printing = Promise.resolve();
  let refusal: string | undefined;

  async function readBack(eventId: string): Promise<unknown> {
    roomId ??= textAt(await get(api`/directory/room/${room}`), "room_id");
    return at(await get(api`/rooms/${roomId ?? room}/event/${eventId}`), "content");
  }

  async function print(id: string, eventId: string): Promise<void> {
    const sent = await readBack(eventId).catch(() => undefined);
    // An encrypted event can't be read back, so its messages are shown as they were stored.
    const isReadable = isObject(sent) && sent.body !== undefined;
    if (isReadable && printed.has(eventId)) return;
    const content = isReadable ? sent : JSON.parse((await store.messages.byIds([id]))[0]?.content ?? "{}");
    console.log(`${eventLines(content, printed)}\n`);
    printed.set(eventId, content);
  }

  traffic.on("failed", (_lane, { kind, message }) => {
    if (kind === "unauthorized") refusal = message;
  });
  traffic.on("dead", (_message, reason) => {
    refusal = reason;
  });
  traffic.on("posted", ({ id, source }, eventId) => {
    heardFrom.add(source);
    printing = printing.then(() => print(id, eventId)).catch(() => {});
  });

  return {
    async allArrived(sources, stop) {
      const giveUpAt = monotonicNow() + PATIENCE_MS;
      while (!sources.every((source) => heardFrom.has(source)) || (await store.messages.oldestWaitingAt())) {
        if (refusal ?? monotonicNow() > giveUpAt) {
          const reason = refusal ?? status.current.reason ?? Object.values(status.current.parked)[0];
          throw new Error(`Not every cause arrived. ${reason ?? ""}`);
        }
        await sleep(LOOK_EVERY_MS, undefined, { signal: stop });
      }
      await printing;
    },
    close: () => homeserver.close(),
  };
}
