import { setImmediate as nextTurn } from "node:timers/promises";
import { monotonicNow } from "../basics/clock.ts";
import { hashOf } from "../basics/hash.ts";
import { newId } from "../basics/ids.ts";
import type { Json } from "../basics/json.ts";
import { tooMuchToStore } from "../basics/refusal.ts";
import type { Cause, Sendable } from "../causes/cause.ts";
import {
  type Deliverable,
  pendingForDelivery,
  pendingForDigest,
  renderForDelivery,
  renderForDigest,
} from "../outbox/delivery.ts";
import type { Rendered } from "../outbox/outbox.ts";
import { placeInDigest, placeOf } from "../outbox/place.ts";
import { seriesOf } from "../outbox/series.ts";
import { type Rewording, templateWording } from "../outbox/template-wording.ts";
import type { Parcel } from "../routing/parcels.ts";
import type { Poster, Run } from "./submission.ts";

/** Rendering pauses after about this many bytes, so that other requests are answered meanwhile. */
const BYTES_PER_TURN = 100_000;
/** A template can be slow without writing much. */
const MS_PER_TURN = 20;

/** Equal for two causes where the newer makes the older needless. */
function replaceKeyOf(cause: Sendable): string | null {
  if (cause.kind !== "reading" && cause.kind !== "location") return null;
  // A change of state or an event is never needless.
  if (cause.labels?.event === "true") return null;
  return seriesOf(cause);
}

/** A cause whose template gives no words is left out. */
export async function renderAll(
  parcels: Parcel<Poster>[],
  data: Json | undefined,
  { source, receivedAt, terms: { key, deriveIds, mostBytes = Infinity } }: Run,
  rememberedBytes: number,
): Promise<Rendered[]> {
  const rewordings = new Map<string, Rewording>();
  for (const { way } of parcels)
    if (way.template !== undefined && !rewordings.has(way.template))
      rewordings.set(way.template, await templateWording(way.template, data));
  let busySince = rewordings.size > 0 ? monotonicNow() : 0;
  const all: Rendered[] = [];
  const render = ({ cause, way, hold }: Parcel<Poster>, id: string): Deliverable<string | null> | undefined => {
    const digest = hold?.facts.isInDigest && { schedule: way.digest ?? "", labels: hold.facts.labels };
    if (cause.kind === "pending") return digest ? pendingForDigest(cause, id, digest) : pendingForDelivery(way);
    if (cause.kind === "forwarded") return { content: cause.json };
    const stamp = { id, source: source.name, received_at: receivedAt };
    const reword = way.template === undefined ? undefined : rewordings.get(way.template);
    const wording = { request: all[0]?.id, reword };
    return digest
      ? renderForDigest(cause, stamp, way, { ...wording, digest })
      : renderForDelivery(cause, stamp, way, wording);
  };
  let [previous, id]: [Sendable | undefined, string] = [undefined, ""];
  let total = rememberedBytes;
  let pauseAt = total + BYTES_PER_TURN;
  for (const parcel of parcels) {
    const { cause, rooms, routes, hold } = parcel;
    const { id: chosenId, alertIds } = cause as Cause;
    const isSameCause = cause === previous;
    previous = cause;
    if (!isSameCause) id = chosenId ?? (deriveIds ? hashOf(`${source.name} ${key} ${all.length}`) : newId(receivedAt));
    const rendered = render(parcel, id);
    if (rewordings.size > 0 && monotonicNow() > busySince + MS_PER_TURN)
      busySince = await nextTurn().then(monotonicNow);
    if (!rendered) continue;
    const { content, options } = rendered;
    const pending = cause.kind === "pending" ? JSON.stringify(cause) : null;
    const isInDigest = hold?.facts.isInDigest;
    const { precedence, thing } = (isInDigest ? placeInDigest : placeOf)(cause as Cause, id, source);
    all.push({
      id,
      rooms,
      routes,
      hold,
      receivedAt,
      content,
      pending,
      replaceKey: source.backlog === "latest" && !isInDigest ? replaceKeyOf(cause) : null,
      options: options ? JSON.stringify(options) : null,
      alerts: alertIds?.join(" ") ?? null,
      precedence,
      thing,
      rings: rendered.rings ? 1 : null,
      isUrgent: (cause as Cause).origin?.urgent ?? (cause as Cause).implied?.urgent,
      isOnlyForCard: options?.card?.isOnly,
      file: "file" in cause ? cause.file : undefined,
    });
    // The limit is on what one room gets.
    if (all.at(-2)?.id !== id) total += Buffer.byteLength(content ?? pending ?? "");
    if (total > mostBytes) break;
    if (total < pauseAt) continue;
    pauseAt = total + BYTES_PER_TURN;
    await nextTurn();
  }
  if (total > mostBytes) throw tooMuchToStore(mostBytes);
  return all;
}
