import { monotonicNow } from "../basics/clock.ts";
import { memoised } from "../basics/memoised.ts";
import { roomsOf, routerOf } from "../routing/routes.ts";
import { kindRoutingOf } from "../sources/source.ts";
import { type RoomIds, storedRoomIds, twinsAmong } from "../store/room-names.ts";
import type { Storage } from "../store/store.ts";
import type { Poster } from "./submission.ts";

/** What is accepted meanwhile under a name that has turned out to be a twin is put right when it is sent. */
const READ_EVERY_MS = 1000;

const namesOf = memoised(roomsOf);

/** Tells each source's router which of its names are one room, as far as the database knows. */
export class RoomNames {
  readonly #store: Storage;
  #reading: { at: number; ids: Promise<RoomIds> } | undefined;
  #informed = new WeakSet<Poster>();

  constructor(store: Storage) {
    this.#store = store;
  }

  /** Gives nothing to wait for where the router is up to date. */
  inform(source: Poster): Promise<void> | undefined {
    if (source.kind === undefined || namesOf(source).length < 2) return undefined;
    const now = monotonicNow();
    if (!this.#reading || now - this.#reading.at > READ_EVERY_MS) {
      this.#reading = { at: now, ids: storedRoomIds(this.#store) };
      this.#informed = new WeakSet();
    }
    const informed = this.#informed;
    if (informed.has(source)) return undefined;
    return this.#reading.ids.then(
      (idOf) => {
        if (informed.has(source)) return;
        informed.add(source);
        routerOf(source, () => kindRoutingOf(source)).useNames(twinsAmong(namesOf(source), idOf));
      },
      // The write that follows meets the same failure, and reports it.
      () => {},
    );
  }
}
