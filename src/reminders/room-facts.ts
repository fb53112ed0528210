import { type JsonObject, textAt } from "../basics/json.ts";
import type { Account } from "../matrix/account.ts";
import { api } from "../matrix/homeserver.ts";
import { hasErrcode } from "../matrix/homeserver-error.ts";
import { checkRightToNotify, TooLittlePower } from "../matrix/power.ts";

function once<T>(answers: Map<string, Promise<T>>, key: string, ask: () => Promise<T>): Promise<T> {
  const answer = answers.get(key) ?? ask();
  answers.set(key, answer);
  return answer;
}

/** What the homeserver says about a room just now. It is asked each question once, so keep this for one task only. */
export class RoomFacts {
  readonly roomId: string;
  readonly #account: Account;
  readonly #members = new Map<string, Promise<JsonObject | undefined>>();
  readonly #rights = new Map<string, Promise<boolean>>();
  readonly #events = new Map<string, Promise<JsonObject | undefined>>();

  constructor(account: Account, roomId: string) {
    this.#account = account;
    this.roomId = roomId;
  }

  #get(path: string): Promise<JsonObject | undefined> {
    return this.#account.session.request("GET", path).catch((error: unknown) => {
      if (hasErrcode(error, "M_NOT_FOUND")) return undefined;
      throw error;
    });
  }

  #member(user: string): Promise<JsonObject | undefined> {
    return once(this.#members, user, () => this.#get(api`/rooms/${this.roomId}/state/m.room.member/${user}`));
  }

  /** Someone who is invited counts as being there. */
  async presenceOf(user: string): Promise<"there" | "left" | "never there"> {
    const membership = textAt(await this.#member(user), "membership");
    if (membership === undefined) return "never there";
    return membership === "join" || membership === "invite" ? "there" : "left";
  }

  async displayNameOf(user: string): Promise<string | undefined> {
    return textAt(await this.#member(user), "displayname");
  }

  mayRingRoom(user: string): Promise<boolean> {
    return once(this.#rights, user, () =>
      checkRightToNotify(this.#account, this.roomId, user).then(
        () => true,
        (error: unknown) => (error instanceof TooLittlePower ? false : Promise.reject(error)),
      ),
    );
  }

  async hasEvent(eventId: string): Promise<boolean> {
    return !!(await once(this.#events, eventId, () => this.#get(api`/rooms/${this.roomId}/event/${eventId}`)));
  }
}
