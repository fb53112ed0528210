import type { Json, JsonObject } from "../../protocol/json.ts";
import { isMissing } from "./values.ts";

/** The fields of one record, by a name that ignores letter case and separators. Each is taken once. */
export class Fields {
  readonly #rest: [simple: string, key: string, value: Json | undefined][];

  constructor(record: JsonObject) {
    this.#rest = Object.entries(record).map(([key, value]) => [key.toLowerCase().replace(/[\s_/-]/g, ""), key, value]);
  }

  peek(names: string[]): Json | undefined {
    return this.#rest[this.#indexOf(names)]?.[2];
  }

  #indexOf(names: string[]): number {
    for (const name of names) {
      const index = this.#rest.findIndex(
        ([simple, , value]) => simple === name && (typeof value !== "object" || value === null),
      );
      if (index >= 0) return index;
    }
    return -1;
  }

  take(names: string[]): Json | undefined {
    const index = this.#indexOf(names);
    const value = index < 0 ? undefined : this.#rest.splice(index, 1)[0]?.[2];
    return isMissing(value) ? undefined : value;
  }

  get rest(): [simple: string, key: string, value: Json | undefined][] {
    return this.#rest;
  }
}
