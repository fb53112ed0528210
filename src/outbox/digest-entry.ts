import { hashOf } from "../basics/hash.ts";
import type { JsonObject } from "../basics/json.ts";
import type { Cause, Labels, PendingCause } from "../causes/cause.ts";
import { toWireJson } from "../protocol/wire.ts";
import type { DigestEntry } from "../render/digest.ts";
import { lineOf } from "../render/line.ts";
import { wordResource } from "../render/resource.ts";
import type { Words } from "../render/words.ts";
import { seriesOf } from "./series.ts";

/** The digest that a cause goes into, and the labels that it was routed by. */
export interface InDigest {
  schedule: string;
  labels: Labels;
}

/** Undefined for a cause that is related to no other. */
function thingOf(cause: Cause, { type, repository, branch }: Labels): unknown {
  if (cause.alertKey !== undefined) return ["alert", cause.alertKey];
  const about = cause.origin?.about ?? cause.implied?.about;
  if (about !== undefined) return ["about", about];
  if (cause.kind === "reading" || cause.kind === "location") return [seriesOf(cause), cause.labels?.event];
  if (cause.labels?.repository !== undefined && branch !== undefined) return ["branch", repository, branch];
  return type === "tick" ? type : undefined;
}

/** An alert's state and the end of a pull request matter more than what is said about them afterwards. */
function weightOf({ origin: { alert, activity } = {}, standing }: Cause): DigestEntry["weight"] {
  if (alert || activity?.action === "merged" || activity?.action === "closed") return "firm";
  const isAside = activity ? activity.kind !== "pull_request" && activity.kind !== "issue" : standing === "unchanged";
  return isAside ? "aside" : undefined;
}

/** A line holds only such text as an event may. */
const wireLineOf = ({ body, format, formatted_body }: JsonObject): Words =>
  lineOf(toWireJson({ body, format, formatted_body }) as JsonObject);

/** `content` has the words for its line. `thing` is set where a request names an earlier message. */
export function digestEntryOf(
  cause: Cause,
  content: JsonObject,
  { schedule, labels }: InDigest,
  thing?: string,
): DigestEntry {
  const { alert, alert_update, urgent = cause.implied?.urgent } = cause.origin ?? {};
  const line = wireLineOf(content);
  // The notice that a push's older commits were left out is no commit itself.
  const isAboutOthers = cause.kind === "notice" && labels.type === "commit";
  const isFiring = alert ? alert.state === "firing" : !!alert_update;
  return {
    schedule: hashOf(schedule),
    type: isAboutOthers ? undefined : labels.type,
    // Messages that say just the same share a line.
    thing: thing ?? hashOf(JSON.stringify(thingOf(cause, labels) ?? ["words", content.body, content.url])),
    line,
    rank: isFiring ? "firing" : urgent ? "urgent" : undefined,
    weight: weightOf(cause),
  };
}

export function digestEntryOfPending({ url, title, comment }: PendingCause, id: string, schedule: string): DigestEntry {
  const line = wireLineOf(wordResource({ kind: "resource", rdf: { "@id": url }, title, comment }).build());
  return { schedule: hashOf(schedule), type: "resource", thing: hashOf(`link ${url}`), line, pendingId: id };
}
