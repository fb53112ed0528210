import { hashOf } from "../../basics/hash.ts";
import { type JsonObject, listAt } from "../../basics/json.ts";
import { DAY_MS } from "../../basics/time.ts";
import { oneAtATime } from "../../basics/turns.ts";
import type { Storage } from "../../store/store.ts";
import type { RoomEvent } from "../events.ts";
import type { StateReader } from "../room-state.ts";
import type { Identity, Session } from "../session.ts";
import type { Engine, KeySettings } from "./engine.ts";
import { checkOwnership, deviceName, KeysError } from "./ownership.ts";

const SEALED = "matrix:ciphertexts";
/** Longer than a transaction id is good for. */
const CIPHERTEXT_LIFE_MS = 2 * DAY_MS;

/** Encryption for one account. The crypto library is loaded only once a room needs it. */
export class Encryption {
  /** Resolves when the device has keys, and so needs sync to keep them stocked. */
  readonly started: Promise<void>;
  onWarning = (_reason: string): void => {};
  readonly #session: Session;
  readonly #store: Storage;
  readonly #settings: KeySettings;
  readonly #reader: StateReader;
  #onStarted = (): void => {};
  #lastTrouble: string | undefined;
  #engine: Engine | undefined;
  /** The connection for which the device's keys were last found to be ours. */
  #checked: Identity | undefined;
  readonly #inTurn = oneAtATime();

  constructor(session: Session, reader: StateReader, store: Storage, settings: KeySettings) {
    this.#session = session;
    this.#reader = reader;
    this.#store = store;
    this.#settings = settings;
    this.started = new Promise((resolve) => {
      this.#onStarted = resolve;
    });
  }

  #withEngine<T>(work: (engine: Engine) => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      // Each new login is a new object. The device may have changed with it, or lost its keys in a logout.
      const connection = await this.#session.identity();
      if (this.#engine && this.#checked !== connection) {
        const isSame =
          deviceName(connection) === deviceName(this.#engine.identity) &&
          (await checkOwnership(this.#session, this.#store)) === "ours";
        if (!isSame) await this.#closeEngine();
      }
      if (!this.#engine) {
        const { Engine } = await import("./engine.ts");
        this.#engine = await Engine.open(this.#session, this.#store, this.#settings, this.onWarning);
      }
      this.#checked = connection;
      this.#onStarted();
      return work(this.#engine);
    });
  }

  async #closeEngine(): Promise<void> {
    const engine = this.#engine;
    this.#engine = undefined;
    await engine?.close();
  }

  /** Makes sure that the device has published keys, so that others can encrypt for it. */
  start(): Promise<void> {
    return this.#withEngine(async () => {});
  }

  /**
   * The content of an `m.room.encrypted`. The same `key` gives the same ciphertext, also after a crash, until it is
   * discarded or the room's members change.
   */
  async seal(
    roomId: string,
    key: string,
    event: { type: string; content: string },
    notBefore: number,
  ): Promise<JsonObject> {
    await this.start();
    const audience = await this.#reader.audience(roomId, notBefore);
    const members = hashOf(audience.users.toSorted().join(" "));
    const earlier = await this.#store.entries(SEALED).get<{ members: string; encrypted: JsonObject }>(key);
    if (earlier?.members === members) return earlier.encrypted;
    return this.#withEngine((engine) =>
      engine.encrypt(roomId, audience, event, (transaction, encrypted) =>
        transaction.entries(SEALED).set(key, { members, encrypted }, CIPHERTEXT_LIFE_MS),
      ),
    );
  }

  /** For a ciphertext that was turned away. Devices that come before the next try could not read it. */
  discard(key: string): Promise<void> {
    return this.#store.write((transaction) => transaction.entries(SEALED).delete(key));
  }

  /**
   * Must succeed before the sync position moves past a response: the homeserver then deletes what it had for the
   * device, and those may be the keys of another client that uses the same token.
   */
  async receive(response: JsonObject): Promise<void> {
    const needsLook = !this.#checked || listAt(response, "to_device", "events").length > 0;
    if (!this.#engine) {
      if (!needsLook) return;
      const connection = await this.#session.identity();
      const ownership = await this.#inTurn(() => checkOwnership(this.#session, this.#store));
      if (ownership === "none") {
        this.#checked = connection;
        return;
      }
    }
    await this.#withEngine((engine) => engine.receive(response));
  }

  decrypt(roomId: string, event: RoomEvent): ReturnType<Engine["decrypt"]> {
    return this.#withEngine((engine) => engine.decrypt(roomId, event)).catch((error: unknown) => {
      this.tolerate(error);
      return "no key yet";
    });
  }

  /** Reports, once, trouble with the keys that only a person can mend. Throws any other error. */
  tolerate(error: unknown): void {
    if (!(error instanceof KeysError)) throw error;
    if (error.message !== this.#lastTrouble) this.onWarning(error.message);
    this.#lastTrouble = error.message;
  }

  close(): Promise<void> {
    return this.#inTurn(() => this.#closeEngine());
  }
}
