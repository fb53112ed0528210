import { createHash, randomUUID } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { DeviceId, initAsync, OlmMachine, StoreHandle, UserId } from "@matrix-org/matrix-sdk-crypto-wasm";
import type { Storage } from "../../store/store.ts";
import type { Transaction } from "../../store/transaction.ts";
import type { Identity } from "../session.ts";
import { type DatabaseLayout, WatchedDatabases } from "./indexed-db.ts";
import { type DeviceRecord, deviceName, KEY_DEVICES, KeysError } from "./ownership.ts";

/** A record in V8's serialisation, which later versions of Node read too. */
type StoredRecord = [place: string, base64: string];

const SILENT = { debug() {}, info() {}, warn() {}, error() {} };
const recordsOf = (identity: Identity): string => `matrix:keys ${deviceName(identity)}`;

/** One device's Olm machine, with its state kept in Causeway's database. */
export class KeyStore {
  readonly machine: OlmMachine;
  readonly #storage: Storage;
  readonly #identity: Identity;
  readonly #databases: WatchedDatabases;
  #device: DeviceRecord;
  #savedDevice: DeviceRecord | undefined;
  #replacesAll = false;

  private constructor(
    storage: Storage,
    identity: Identity,
    databases: WatchedDatabases,
    machine: OlmMachine,
    device: DeviceRecord,
  ) {
    this.#storage = storage;
    this.#identity = identity;
    this.#databases = databases;
    this.machine = machine;
    this.#device = device;
  }

  /** With `anew`, the device starts without keys, and the first save replaces whatever it had. */
  static async open(
    storage: Storage,
    identity: Identity,
    passphrase: string | undefined,
    { anew = false } = {},
  ): Promise<KeyStore> {
    const device = anew ? undefined : await storage.entries(KEY_DEVICES).get<DeviceRecord>(deviceName(identity));
    const mend = 'To change that, move to a new device with "causeway login --new-device".';
    if (device && device.isProtected !== (passphrase !== undefined)) {
      throw new KeysError(
        `This device's keys were stored ${device.isProtected ? "with" : "without"} matrix.key_passphrase. ${mend}`,
      );
    }
    await initAsync();
    const stored = device ? [...(await storage.entries(recordsOf(identity)).list<StoredRecord>()).values()] : [];
    const databases = new WatchedDatabases(randomUUID());
    await databases.restore(
      (device?.layouts ?? []) as DatabaseLayout[],
      new Map(stored.map(([place, value]) => [place, deserialize(Buffer.from(value, "base64"))])),
    );
    try {
      const handle = await StoreHandle.open(databases.prefix, passphrase, SILENT);
      const machine = await OlmMachine.initFromStore(
        new UserId(identity.userId),
        new DeviceId(identity.deviceId),
        handle,
        SILENT,
      );
      handle.free();
      const record = {
        isProtected: passphrase !== undefined,
        isPublished: device?.isPublished ?? false,
        signingKey: machine.identityKeys.ed25519.toBase64(),
        layouts: await databases.layouts(),
      };
      const store = new KeyStore(storage, identity, databases, machine, record);
      store.#replacesAll = !device;
      return store;
    } catch (error) {
      await databases.discard();
      throw device?.isProtected
        ? new KeysError(`matrix.key_passphrase doesn't open this device's keys. ${mend}`)
        : error;
    }
  }

  notePublished(): void {
    if (!this.#device.isPublished) this.#device = { ...this.#device, isPublished: true };
  }

  /** Puts every change on disk, in one write with whatever `also` adds. */
  save(also?: (transaction: Transaction) => Promise<void>): Promise<void> {
    return this.#databases.saveChanges(async (records) => {
      const device = this.#device;
      if (records.size === 0 && device === this.#savedDevice && !also) return;
      await this.#storage.write(async (transaction) => {
        const entries = transaction.entries(recordsOf(this.#identity));
        if (this.#replacesAll) await entries.clear();
        for (const [place, value] of records) {
          const key = createHash("sha256").update(place).digest("base64url");
          await (value === undefined
            ? entries.delete(key)
            : entries.set(key, [place, serialize(value).toString("base64")] satisfies StoredRecord));
        }
        if (device !== this.#savedDevice)
          await transaction.entries(KEY_DEVICES).set(deviceName(this.#identity), device);
        await also?.(transaction);
      });
      this.#savedDevice = device;
      this.#replacesAll = false;
    });
  }

  async close(): Promise<void> {
    this.machine.close();
    await this.#databases.discard();
  }
}
