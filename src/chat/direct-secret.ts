import type { NewSecret } from "../admin/schemas.ts";
import { hashOf } from "../basics/hash.ts";
import { invalid, messageOf } from "../basics/refusal.ts";
import type { RoomEvent } from "../effects/api.ts";
import { CONFIDENTIAL_KEY } from "../effects/subscriptions.ts";
import { isTemporaryFailure } from "../effects/temporary-failure.ts";
import type { Account } from "../matrix/account.ts";
import { message } from "../render/message.ts";

/**
 * Sends a new secret to the admin who asked for it, and to nobody else. It goes straight to the homeserver, as the
 * outbox would keep a copy. The command stays in its inbox until this works.
 */
export async function sendSecretDirectly(
  account: Account,
  { source, secret = "" }: NewSecret,
  { sender, eventId }: RoomEvent,
): Promise<void> {
  const words = message().text("The secret of ").bold(source.name).text(` (${source.url}) is `).code(secret);
  try {
    const acceptedAt = Date.now();
    const channel = await account.sender.channelTo(await account.rooms.direct.with(sender), acceptedAt);
    const content = JSON.stringify({ ...words.build(), [CONFIDENTIAL_KEY]: true });
    await account.sender.send(channel, { id: hashOf(eventId), acceptedAt, content });
  } catch (error) {
    if (isTemporaryFailure(error)) throw error;
    throw invalid(
      `The source has a new secret, but it can't be sent to you directly. ${messageOf(error)} Mend that, and use "!cause rotate".`,
    );
  }
}
