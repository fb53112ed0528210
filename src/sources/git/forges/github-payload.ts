import type { EmitterWebhookEvent } from "@octokit/webhooks";
import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { flagAt, idAt, nameAt, urlAt } from "../activity/fields.ts";
import { secondsAt } from "../fields.ts";

/** What GitHub promises to send for an event. */
export type PayloadOf<Event extends EmitterWebhookEvent["name"]> = EmitterWebhookEvent<Event>["payload"];

/** Without index signatures, which would let any key pass. */
type Named<Shape> = { [Key in keyof Shape as string extends Key ? never : Key]-?: NonNullable<Shape[Key]> };

/** The keys that have such a value in any member of a union. */
type KeyOf<Shape, Value> = Shape extends object
  ? {
      [Key in keyof Named<Shape>]: [Extract<Named<Shape>[Key], Value>] extends [never] ? never : Key;
    }[keyof Named<Shape>] &
      string
  : never;

export type Part<Shape, Key> = Shape extends object
  ? Key extends keyof Named<Shape>
    ? Named<Shape>[Key]
    : never
  : never;

type ItemOf<List> = List extends readonly (infer Item)[] ? NonNullable<Item> : never;

/**
 * Reads a part of a payload. The compiler checks each key against GitHub's types. Each value is still checked when it
 * is read, because Gitea, Forgejo and Gogs only imitate those payloads, and a sender may post anything.
 */
export class Fields<Shape> {
  readonly json: Json | undefined;

  constructor(json: Json | undefined) {
    this.json = json;
  }

  of<Key extends KeyOf<Shape, object>>(key: Key): Fields<Part<Shape, Key>> {
    return new Fields(at(this.json, key));
  }

  list<Key extends KeyOf<Shape, unknown[]>>(key: Key): Fields<ItemOf<Part<Shape, Key>>>[] {
    return listAt(this.json, key).map((item) => new Fields(item));
  }

  has(key: KeyOf<Shape, unknown>): boolean {
    return at(this.json, key) !== undefined;
  }

  text(key: KeyOf<Shape, string>): string | undefined {
    return textAt(this.json, key);
  }

  name(key: KeyOf<Shape, string>): string | undefined {
    return nameAt(this.json, key);
  }

  url(key: KeyOf<Shape, string>): string | undefined {
    return urlAt(this.json, key);
  }

  id(key: KeyOf<Shape, string | number>): string | undefined {
    return idAt(this.json, key);
  }

  flag(key: KeyOf<Shape, boolean>): boolean | undefined {
    return flagAt(this.json, key);
  }

  seconds(key: KeyOf<Shape, string>): number | undefined {
    return secondsAt(this.json, key);
  }
}
