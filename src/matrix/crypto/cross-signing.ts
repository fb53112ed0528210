import { DeviceId, type KeysUploadRequest, UserId } from "@matrix-org/matrix-sdk-crypto-wasm";
import { at } from "../../basics/json.ts";
import { api } from "../homeserver.ts";
import type { Exchange } from "./exchange.ts";
import { readSecret } from "./secret-storage.ts";

export type SigningSeeds = [
  master: string | undefined,
  selfSigning: string | undefined,
  userSigning: string | undefined,
];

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
export async function crossSign(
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
      await machine.importCrossSigningKeys(
        undefined,
        await readSecret(session, recoveryKey, "m.cross_signing.self_signing"),
        undefined,
      );
    }
    await exchange.send(await device.verify());
  }
  await askAboutSelf();
}
