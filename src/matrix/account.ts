import type { Storage } from "../store/store.ts";
import { Encryption } from "./crypto/encryption.ts";
import type { KeySettings } from "./crypto/engine.ts";
import { Homeserver } from "./homeserver.ts";
import { Restarts } from "./restarts.ts";
import { Rooms } from "./rooms.ts";
import { MatrixSender } from "./sender.ts";
import { type Credentials, Session } from "./session.ts";

export interface AccountSettings extends Credentials, KeySettings {
  homeserver?: string;
  wait_after_restart?: number;
}

/** The parts of one Matrix account, wired together. Nothing connects before it is used. */
export class Account {
  readonly session: Session;
  readonly rooms: Rooms;
  readonly encryption: Encryption;
  readonly restarts: Restarts;
  readonly sender: MatrixSender;
  isClosed = false;

  constructor(settings: AccountSettings, store: Storage) {
    this.session = new Session(new Homeserver(settings.homeserver ?? ""), settings, store);
    this.rooms = new Rooms(this.session, store);
    this.encryption = new Encryption(this.session, this.rooms.reader, store, settings);
    this.restarts = new Restarts(this.session, store, settings.wait_after_restart);
    this.sender = new MatrixSender(this.session, this.rooms, this.encryption, this.restarts);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.session.homeserver.close();
    await this.encryption.close();
  }
}
