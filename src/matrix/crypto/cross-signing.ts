import { setTimeout as sleep } from "node:timers/promises";
import { DeviceId, type KeysUploadRequest, UserId } from "@matrix-org/matrix-sdk-crypto-wasm";
import { monotonicNow } from "../../basics/clock.ts";
import { at } from "../../basics/json.ts";
import { messageOf } from "../../basics/refusal.ts";
import { api } from "../homeserver.ts";
import { HomeserverError } from "../homeserver-error.ts";
import type { Exchange } from "./exchange.ts";
import { readSecret } from "./secret-storage.ts";

export type SigningSeeds = [
  master: string | undefined,
  selfSigning: string | undefined,
  userSigning: string | undefined,
];

/** How long the first message waits for the device to be signed. */
const PATIENCE_MS = 3000;
/** The pause after a failure that probably needs a person. */
const LONG_PAUSE_MS = 10 * 60_000;

async function createIdentity(exchange: Exchange): Promise<void> {
  // Without a reset this reuses keys that an interrupted attempt has made.
  const requests = await exchange.machine.bootstrapCrossSigning(false);
  if (requests.uploadKeysRequest) await exchange.send(requests.uploadKeysRequest as KeysUploadRequest);
  await exchange.request("POST", api`/keys/device_signing/upload`, requests.uploadSigningKeysRequest.body);
  await exchange.send(requests.uploadSignaturesRequest);
}

/**
 * Signs this device with the account's identity, making one only if the account has none. `inherited` are the keys
 * that an earlier device of Causeway's held. Throws if the device stays unsigned.
 */
async function crossSign(
  exchange: Exchange,
  recoveryKey: string | undefined,
  inherited: SigningSeeds[],
): Promise<void> {
  const { machine, session, identity } = exchange;
  const askAboutSelf = (): Promise<unknown> => exchange.send(machine.queryKeysForUsers([new UserId(identity.userId)]));
  const canSign = async (): Promise<boolean> => (await machine.crossSigningStatus()).hasSelfSigning;
  if (!at(await askAboutSelf(), "master_keys", identity.userId)) await createIdentity(exchange);
  else {
    // The library takes only keys that match the published identity.
    for (const seeds of inherited)
      if (!(await canSign())) await machine.importCrossSigningKeys(...seeds).catch(() => {});
    const device = await machine.getDevice(new UserId(identity.userId), new DeviceId(identity.deviceId));
    if (!device || device.isCrossSignedByOwner()) return;
    if (!(await canSign())) {
      if (!recoveryKey)
        throw new Error(
          "The account has an identity already. Set matrix.recovery_key, so that Causeway can sign its device with it.",
        );
      // The master key could replace the identity, and is not needed.
      const selfSigning = await readSecret(session, recoveryKey, "m.cross_signing.self_signing");
      await machine.importCrossSigningKeys(undefined, selfSigning, undefined);
    }
    await exchange.send(await device.verify());
  }
  await askAboutSelf();
}

function pauseAfter(error: unknown, failures: number): number {
  if (!(error instanceof HomeserverError)) return LONG_PAUSE_MS;
  const isOutage = !error.errcode || error.status === 429 || error.status >= 500;
  const doubling = Math.min(30_000, 125 * 2 ** failures);
  return isOutage && error.status !== 401 ? Math.max(doubling, error.retryAfterMs ?? 0) : LONG_PAUSE_MS;
}

/**
 * Signs the device, and waits out a short outage for that. Gives a function to call before each use of the keys, which
 * tries again when that is due. Messages don't wait for a signature that can't be had.
 */
export async function startCrossSigning(
  exchange: Exchange,
  recoveryKey: string | undefined,
  inherited: SigningSeeds[],
  warn: (reason: string) => void,
): Promise<() => Promise<void>> {
  let [dueAt, failures] = [0, 0];
  let trouble: string | undefined;
  const attempt = async (): Promise<void> => {
    const startedAt = monotonicNow();
    try {
      await crossSign(exchange, recoveryKey, inherited);
      [dueAt, trouble] = [Number.POSITIVE_INFINITY, undefined];
    } catch (error) {
      // Messages wait during an attempt, so attempts that hang must be rare.
      dueAt = monotonicNow() + Math.max(pauseAfter(error, ++failures), 4 * (monotonicNow() - startedAt));
      trouble = messageOf(error);
    }
  };
  const giveUpAt = monotonicNow() + PATIENCE_MS;
  for (await attempt(); dueAt < giveUpAt; await attempt()) await sleep(Math.max(0, dueAt - monotonicNow()));
  const report = (): void => warn(`The device is not cross-signed, so some clients will distrust it. ${trouble}`);
  if (trouble) report();
  return async () => {
    if (monotonicNow() < dueAt) return;
    const earlier = trouble;
    await attempt();
    if (trouble && trouble !== earlier) report();
  };
}
