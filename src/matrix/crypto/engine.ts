import {
  CollectStrategy,
  DecryptionErrorCode,
  DecryptionSettings,
  DeviceLists,
  EncryptionSettings,
  HistoryVisibility,
  MegolmDecryptionError,
  RoomId,
  TrustRequirement,
  UserId,
} from "@matrix-org/matrix-sdk-crypto-wasm";
import { at, isObject, type JsonObject, listAt } from "../../basics/json.ts";
import type { Storage } from "../../store/store.ts";
import type { Transaction } from "../../store/transaction.ts";
import { MEGOLM, type RoomEvent } from "../events.ts";
import type { Audience } from "../room-state.ts";
import type { Identity, Session } from "../session.ts";
import { type SigningSeeds, startCrossSigning } from "./cross-signing.ts";
import { Exchange } from "./exchange.ts";
import { KeyStore } from "./key-store.ts";
import { checkOwnership, KEY_DEVICES, KeysError } from "./ownership.ts";

export interface KeySettings {
  recovery_key?: string;
  key_passphrase?: string;
  /** A device that will be gone soon must not be the one that holds the account's identity. */
  isTemporary?: boolean;
}

const VISIBILITIES = new Map(
  Object.entries({
    invited: HistoryVisibility.Invited,
    joined: HistoryVisibility.Joined,
    world_readable: HistoryVisibility.WorldReadable,
  }),
);
/** In a room up to this size, devices are looked up before sending. In a larger one, sync tells of new ones. */
const MOST_USERS_LOOKED_UP = 50;

/** The library takes ownership of these objects, so each call needs new ones. */
const userIds = (users: unknown[]): UserId[] => users.map((user) => new UserId(String(user)));

function settingsFor({ encryption, historyVisibility }: Audience): EncryptionSettings {
  const { algorithm, rotation_period_ms: periodMs, rotation_period_msgs: messages } = encryption;
  if (algorithm !== MEGOLM) throw new KeysError("The room is encrypted with an algorithm that Causeway doesn't know.");
  const settings = new EncryptionSettings();
  settings.historyVisibility = VISIBILITIES.get(historyVisibility) ?? HistoryVisibility.Shared;
  settings.sharingStrategy = CollectStrategy.allDevices();
  if (typeof periodMs === "number" && periodMs > 0)
    settings.rotationPeriod = BigInt(Math.ceil(Math.min(periodMs, 1e12))) * 1000n;
  if (typeof messages === "number" && messages > 0) settings.rotationPeriodMessages = BigInt(Math.ceil(messages));
  return settings;
}

/** The cross-signing keys of this account's earlier devices, so that an identity that Causeway made outlives one. */
async function inheritedSeeds(
  store: Storage,
  { userId }: Identity,
  passphrase: string | undefined,
): Promise<SigningSeeds[]> {
  const seeds: SigningSeeds[] = [];
  for (const name of (await store.entries(KEY_DEVICES).list()).keys()) {
    if (!name.startsWith(`${userId} `)) continue;
    const open = (secret: string | undefined): Promise<KeyStore> =>
      KeyStore.open(store, { userId, deviceId: name.slice(userId.length + 1) }, secret);
    const earlier = await open(passphrase)
      .catch(() => open(undefined))
      .catch(() => undefined);
    const keys = await earlier?.machine.exportCrossSigningKeys();
    if (keys) seeds.push([keys.masterKey, keys.self_signing_key, keys.userSigningKey]);
    await earlier?.close();
  }
  return seeds;
}

/** Encrypts and decrypts as one device. Its calls must not overlap. */
export class Engine {
  readonly #exchange: Exchange;
  readonly #lookedUp = new WeakSet<Audience>();
  readonly #signIfDue: (() => Promise<void>) | undefined;

  private constructor(exchange: Exchange, signIfDue?: () => Promise<void>) {
    this.#exchange = exchange;
    this.#signIfDue = signIfDue;
  }

  static async open(
    session: Session,
    store: Storage,
    settings: KeySettings,
    warn: (reason: string) => void,
  ): Promise<Engine> {
    const identity = await session.identity();
    if (!identity.deviceId)
      throw new KeysError('The access token belongs to no device, so it can\'t encrypt. Run "causeway login".');
    // Keys that the homeserver has dropped, as it does at a logout, can't be published a second time.
    const anew = (await checkOwnership(session, store)) !== "ours";
    const inherited = anew ? await inheritedSeeds(store, identity, settings.key_passphrase) : [];
    const keys = await KeyStore.open(store, identity, settings.key_passphrase, { anew });
    const exchange = new Exchange(session, identity, keys);
    try {
      await exchange.sendPending();
      const signIfDue = settings.isTemporary
        ? undefined
        : await startCrossSigning(exchange, settings.recovery_key, inherited, warn);
      await keys.save();
      return new Engine(exchange, signIfDue);
    } catch (error) {
      await keys.close();
      throw error;
    }
  }

  get identity(): Identity {
    return this.#exchange.identity;
  }

  /** Shares the room's key, after rotating it where needed. `keep` stores the result in the write that stores the keys. */
  async encrypt(
    roomId: string,
    audience: Audience,
    { type, content }: { type: string; content: string },
    keep: (transaction: Transaction, encrypted: JsonObject) => Promise<void>,
  ): Promise<JsonObject> {
    const exchange = this.#exchange;
    const { machine } = exchange;
    const { users } = audience;
    await this.#signIfDue?.();
    if (!this.#lookedUp.has(audience)) {
      await machine.updateTrackedUsers(userIds(users));
      if (users.length <= MOST_USERS_LOOKED_UP) await exchange.send(machine.queryKeysForUsers(userIds(users)));
      await exchange.sendPending();
      const claim = await machine.getMissingSessions(userIds(users));
      if (claim) await exchange.send(claim);
      this.#lookedUp.add(audience);
    }
    for (const request of await machine.shareRoomKey(new RoomId(roomId), userIds(users), settingsFor(audience)))
      await exchange.send(request);
    const encrypted = JSON.parse(await machine.encryptRoomEvent(new RoomId(roomId), type, content)) as JsonObject;
    await exchange.keys.save((transaction) => keep(transaction, encrypted));
    return encrypted;
  }

  /** Takes in a sync's keys and device changes. They are on disk when this resolves, so the position may move. */
  async receive(response: JsonObject): Promise<void> {
    const changes = new DeviceLists(
      userIds(listAt(response, "device_lists", "changed")),
      userIds(listAt(response, "device_lists", "left")),
    );
    const counts = at(response, "device_one_time_keys_count");
    const unused = at(response, "device_unused_fallback_key_types");
    await this.#exchange.machine.receiveSyncChanges(
      JSON.stringify(listAt(response, "to_device", "events")),
      changes,
      new Map(Object.entries(isObject(counts) ? counts : {}) as [string, number][]),
      Array.isArray(unused) ? new Set(unused.map(String)) : undefined,
    );
    await this.#signIfDue?.();
    await this.#exchange.sendPending();
  }

  async decrypt(roomId: string, event: RoomEvent): Promise<RoomEvent | "no key yet" | "unreadable"> {
    try {
      const decrypted = await this.#exchange.machine.decryptRoomEvent(
        JSON.stringify(event),
        new RoomId(roomId),
        new DecryptionSettings(TrustRequirement.Untrusted),
      );
      const { type, content } = JSON.parse(decrypted.event) as JsonObject;
      // The sender that the homeserver names must be the one whose key it was.
      return typeof type === "string" && isObject(content) && decrypted.sender.toString() === event.sender
        ? { ...event, type, content }
        : "unreadable";
    } catch (error) {
      const code = error instanceof MegolmDecryptionError ? error.code : undefined;
      return code === DecryptionErrorCode.MissingRoomKey || code === DecryptionErrorCode.UnknownMessageIndex
        ? "no key yet"
        : "unreadable";
    }
  }

  close(): Promise<void> {
    return this.#exchange.keys.close();
  }
}
