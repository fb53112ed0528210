import type { RawRequest } from "../../../input/request.ts";
import type { JobContext } from "../../job.ts";
import type { MqttSource } from "./settings.ts";

/** They are read on this thread, as a request of this size would be. */
const MOST_SHARED_BYTES = 16 * 1024;
const GZIP_START = 0x1f;

/** Those before the first large or compressed one. */
function plainOnes(requests: RawRequest[], mostBytes: number): RawRequest[] {
  let bytesLeft = mostBytes;
  const end = requests.findIndex(({ bytes }) => {
    bytesLeft -= bytes.length;
    return bytesLeft < 0 || bytes[0] === GZIP_START;
  });
  return end < 0 ? requests : requests.slice(0, end);
}

/**
 * Stores the first message, and as many after it as can share its commit. Gives how many that was. They are one write
 * and not several at once, because a full queue could turn one of those down and let a later one pass.
 */
export async function storeFirst(
  requests: RawRequest[],
  source: MqttSource,
  context: JobContext<MqttSource>,
): Promise<number> {
  const together = plainOnes(requests, Math.min(MOST_SHARED_BYTES, context.limits.body));
  const stored = together.length > 1 ? await context.receiveTogether(source, together) : 0;
  if (stored > 0) return stored;
  // One alone may still fit, and otherwise the intake says why not.
  await context.receive(source, requests[0] as RawRequest);
  return 1;
}
