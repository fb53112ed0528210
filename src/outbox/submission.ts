import { setImmediate as nextTurn } from "node:timers/promises";
import { digest } from "../basics/hash.ts";
import type { Json } from "../basics/json.ts";
import { tooManyCauses, tooMuchToStore } from "../basics/refusal.ts";
import type { Cause, PendingCause, Plan, Planner } from "../causes/cause.ts";
import type { Lane, NewMessage } from "../store/message-writer.ts";
import { type Delivery, optionsOfPending, renderForDelivery } from "./delivery.ts";
import { newCauseId } from "./ids.ts";
import { templateWording } from "./template-wording.ts";

export interface Submission {
  source: string;
  rooms: string[];
  /** A plan that needs the source's memory is made inside the transaction that stores it. */
  plan: Plan | Planner;
  /** A delivery id or idempotency key. A second submission with it stores nothing. */
  key?: string;
  /** Makes the causes' ids a function of `key`. */
  deriveIds?: boolean;
  backlog?: "all" | "latest";
  delivery?: Delivery;
  /** What the source's template sees as `data`. */
  data?: Json;
  /** The most that it may store for each room, with what its source remembers of it. */
  mostBytes?: number;
}

/** A cause as it is stored, for any room. */
export type Rendered = Omit<NewMessage, keyof Lane> & { bytes: number; file?: Uint8Array };

export const EMPTY_TEMPLATE = "The source's template gives no text for this.";

/** Rendering pauses after about this many bytes, so that other requests are answered meanwhile. */
const BYTES_PER_TURN = 100_000;
/** A template can be slow without writing much. */
const MS_PER_TURN = 20;

/** Equal for two causes where the newer makes the older needless. */
function replaceKeyOf(cause: Cause | PendingCause): string | null {
  if (cause.kind !== "reading" && cause.kind !== "location") return null;
  const quantities = cause.kind === "reading" ? Object.keys(cause.measurement).sort() : [];
  const tags = Object.entries(cause.origin?.tags ?? {}).sort();
  return digest(JSON.stringify([cause.kind, cause.origin?.device, tags, quantities]));
}

export async function renderAll(
  causes: Plan["causes"],
  { source, key, deriveIds, backlog, delivery = {}, data, mostBytes = Infinity }: Omit<Submission, "rooms" | "plan">,
  receivedAt: number,
  mostCauses: number,
): Promise<Rendered[]> {
  if (causes.length > mostCauses) throw tooManyCauses(mostCauses);
  const reword = delivery.template === undefined ? undefined : await templateWording(delivery.template, data);
  let busySince = performance.now();
  const all: Rendered[] = [];
  let [total, pauseAt] = [0, BYTES_PER_TURN];
  for (const cause of causes) {
    const id = deriveIds ? digest(`${source} ${key} ${all.length}`) : newCauseId(receivedAt);
    const isPending = cause.kind === "pending";
    const rendered = isPending
      ? { content: null, options: optionsOfPending(delivery) }
      : renderForDelivery(cause, { id, source, received_at: receivedAt }, delivery, { request: all[0]?.id, reword });
    if (reword && performance.now() > busySince + MS_PER_TURN)
      busySince = await nextTurn().then(() => performance.now());
    if (!rendered) continue;
    const { content, options } = rendered;
    const pending = isPending ? JSON.stringify(cause) : null;
    const file = isPending ? undefined : cause.file;
    const bytes = Buffer.byteLength(content ?? pending ?? "");
    all.push({
      id,
      receivedAt,
      content,
      pending,
      replaceKey: backlog === "latest" ? replaceKeyOf(cause) : null,
      options: options ? JSON.stringify(options) : null,
      fileSize: file?.length ?? null,
      file,
      bytes,
    });
    total += bytes;
    if (total > mostBytes) throw tooMuchToStore(mostBytes);
    if (total < pauseAt) continue;
    pauseAt = total + BYTES_PER_TURN;
    await nextTurn();
  }
  return all;
}
