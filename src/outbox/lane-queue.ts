import type { Lane } from "../store/lanes.ts";

/** The lanes that have work, by source and then by room. In both, whoever was served longest ago comes first. */
export class LaneQueue<Entry extends Lane> {
  readonly #bySource = new Map<string, Map<string, Entry>>();
  readonly #countByRoom = new Map<string, number>();
  size = 0;

  get roomCount(): number {
    return this.#countByRoom.size;
  }

  get(source: string, room: string): Entry | undefined {
    return this.#bySource.get(source)?.get(room);
  }

  add(lane: Entry): void {
    const lanes = this.#bySource.get(lane.source) ?? new Map<string, Entry>();
    this.#bySource.set(lane.source, lanes.set(lane.room, lane));
    this.size += 1;
    this.#countByRoom.set(lane.room, (this.#countByRoom.get(lane.room) ?? 0) + 1);
  }

  /** Takes a lane out after its turn. Its source's other lanes go to the back. */
  remove({ source, room }: Entry): void {
    const lanes = this.#bySource.get(source);
    if (!lanes?.delete(room)) return;
    this.size -= 1;
    this.#bySource.delete(source);
    if (lanes.size > 0) this.#bySource.set(source, lanes);
    const count = (this.#countByRoom.get(room) ?? 0) - 1;
    if (count > 0) this.#countByRoom.set(room, count);
    else this.#countByRoom.delete(room);
  }

  *[Symbol.iterator](): Iterator<Entry> {
    for (const lanes of this.#bySource.values()) yield* lanes.values();
  }
}
