import { formatDuration } from "../../../basics/time.ts";
import type { NoticeCause, Phrase } from "../../../causes/cause.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import type { Alert, Measurement, OriginDetails } from "../../../protocol/types.ts";
import { unitSymbol } from "../../../protocol/units.ts";
import { oneLine } from "../../../render/cut.ts";
import { shownDigits } from "../../../render/shown-digits.ts";
import { seriesName } from "../identity.ts";
import type { Identified } from "../observation.ts";
import { whereOf } from "../where.ts";
import type { Check } from "./checks.ts";
import { earlierLimitOf } from "./earlier-keys.ts";
import type { Verdict, Watched } from "./watch.ts";

interface Words {
  cause: NoticeCause & { origin: OriginDetails };
  subject: string;
  reason: string;
}

/** These say what is measured. A field such as `used_percent` needs its table, `mem` or `swap`, for that. */
const CLEAR_WITHOUT_GROUP = /temp|hum|pressure|dew|co2|illumin|moisture|power|energy|voltage|current|batt|leak/i;
/** An alert must fit an event, whatever text a device sends. */
const LONGEST_DATA = 4000;

/** The origin as if this quantity had come alone, without the other sensors or tables of its request. */
function ownOrigin({ origin, identity: { groupTag } }: Identified, { group }: Watched): OriginDetails {
  if (!groupTag || origin.tags?.[groupTag] === undefined) return origin;
  const { [groupTag]: _all, ...others } = origin.tags;
  return { ...origin, tags: group === undefined ? others : { ...origin.tags, [groupTag]: group } };
}

function dataOf({ all }: Identified, { name }: Watched): Measurement {
  const data = name === undefined ? {} : { [name]: all[name] ?? {} };
  return JSON.stringify(data).length > LONGEST_DATA ? {} : data;
}

/** Says the value and how it stands to the limit. Without a value, only how it stands. */
function statement({ rule, side, limit }: Check, { standing, shown }: Verdict): { value?: string; stands?: string } {
  const withUnit = (amount: unknown): string =>
    `${oneLine(String(amount), 100)} ${unitSymbol(shown?.unitKey ?? rule.unit?.key ?? "value")}`.trimEnd();
  const not = standing === "firing" ? "" : "no longer ";
  if (side === "is") {
    if (standing === "firing") return { value: withUnit(shown?.value ?? limit) };
    return { value: shown && withUnit(shown.value), stands: not + limit };
  }
  const bounds = [limit, rule.clear_at ?? limit];
  const value = shown && withUnit(isDecimal(shown.value) ? shownDigits(shown.value, bounds) : shown.value);
  return { value, stands: `${not}${side} ${withUnit(limit)}` };
}

/** A rule with nothing but a limit is named by that. Other rules may share a limit, and must not share a thread. */
function aboutOf(check: Check, quantity: string, origin: OriginDetails, mark = ""): string {
  const { rule, side, limit, id } = check;
  const isBare = earlierLimitOf(check) !== undefined && rule.notify.length === 0 && !rule.msgtype;
  const condition = `${quantity} ${side} ${limit} ${rule.unit?.key ?? ""}`.trim();
  return `${seriesName(origin)}${mark}: ${condition}${isBare ? "" : ` #${id.slice(0, 8)}`}`;
}

/** What is wrong or well again, where, and with what value. */
export function wordsOf(
  check: Check,
  verdict: Verdict,
  watched: Watched,
  observation: Identified,
  source: string,
): Words {
  const { name, severity, notify, msgtype, quantity: wanted, for: forMs } = check.rule;
  const { groupTag, deviceTag, mark } = observation.identity;
  const isFiring = verdict.standing === "firing";
  const written = watched.name ?? wanted;
  const quantity = oneLine(written.replaceAll("_", " "));
  const needsNoGroup = written.startsWith(`${watched.group}.`) || CLEAR_WITHOUT_GROUP.test(written);
  const where = whereOf(ownOrigin(observation, watched), source, { deviceTag, unsaid: needsNoGroup && groupTag });
  const { value, stands } = statement(check, verdict);
  const weight = severity ? ` (${severity})` : "";

  const phrases: Phrase[] = [isFiring ? "⚠️ " : "✅ "];
  if (name) phrases.push({ strong: name }, `${weight} · `);
  phrases.push({ strong: where.who }, `${where.tags}: ${quantity} is `);
  if (value !== undefined) phrases.push({ strong: value });
  if (stands) phrases.push(value === undefined ? stands : `, ${stands}`);
  if (isFiring && forMs) phrases.push(` for ${formatDuration(forMs)}`);
  if (!name && weight) phrases.push(weight);

  const alert: Alert = {
    name: name ?? wanted.replaceAll("_", " "),
    state: isFiring ? "firing" : "resolved",
    severity,
    labels: where.labels,
    measurement: dataOf(observation, watched),
  };
  const origin = { ...where.origin, alert, about: aboutOf(check, written, where.origin, mark) };
  const place = where.who + where.tags;
  const gist = value !== undefined && stands && !name ? `${value} is ${stands}` : undefined;
  return {
    cause: { kind: "notice", phrases, notify, msgtype, origin },
    subject: name ? `${name} · ${place}` : `${place} · ${quantity}`,
    reason: `${gist ?? `${quantity} is ${[value, stands].filter(Boolean).join(", ")}`}.`,
  };
}
