import type { Storage } from "../store/store.ts";
import type { Account } from "./account.ts";

/** A chat with one user and nobody else, made when needed. Its members are checked anew at each call. */
export function directRoom(account: Account, _store: Storage, userId: string): Promise<string> {
  return account.rooms.direct.with(userId);
}
