import { formatDuration } from "../basics/time.ts";
import { webUrl } from "../basics/urls.ts";
import type { AlertCause, Cause } from "../causes/cause.ts";
import { oneLine } from "./cut.ts";
import { type MessageBuilder, message } from "./message.ts";

type Worded = Cause & AlertCause;

/** In bytes. Each cut ends in an ellipsis. */
export const LONGEST_LABELS = 6000;
const LONGEST_TEXT = 1000;
const IN_A_LINE = { text: 200, details: 400, sharedLabels: 300 };

export const isLink = (text: string): boolean => /^https?:\/\/\S+$/i.test(text) && webUrl(text) !== undefined;

const named = (labels: [string, string][]): string => labels.map(([name, value]) => `${name}=${value}`).join(", ");

function headline({ origin, summary, description, values, lastedMs, isOneOfMany }: Worded): MessageBuilder {
  const { name, state, severity } = origin.alert;
  const lasted = lastedMs === undefined ? undefined : formatDuration(lastedMs);
  const words = message()
    .text(state === "firing" ? "🔥 " : "✅ ")
    .bold(oneLine(name));
  if (severity) words.text(` (${oneLine(severity)})`);
  if (state === "resolved") words.text(lasted ? ` is resolved after ${lasted}` : " is resolved");
  else if (lasted) words.text(` is still firing after ${lasted}`);
  const gist = summary ?? description;
  if (gist) words.text(`: ${oneLine(gist, isOneOfMany ? IN_A_LINE.text : LONGEST_TEXT)}`);
  return values ? words.text(`${gist ? " ·" : ":"} ${oneLine(values, LONGEST_TEXT)}`) : words;
}

/** The description of an alert that still fires, unless the headline has it. */
function furtherDescription({ origin, summary, description }: Worded): string | undefined {
  return origin.alert.state === "firing" && summary !== undefined && description !== summary ? description : undefined;
}

function asLine(cause: Worded): MessageBuilder {
  const { shownLabels = [], tellingLabels = shownLabels.length, notes = [], groupText } = cause;
  const labels = [
    oneLine(named(shownLabels.slice(0, tellingLabels)), LONGEST_LABELS),
    oneLine(named(shownLabels.slice(tellingLabels)), IN_A_LINE.sharedLabels),
  ];
  const texts = notes.flatMap(([name, text]) => (isLink(text) ? [] : `${name}: ${text}`));
  const details = [furtherDescription(cause), ...texts].flatMap((text) => (text ? oneLine(text, IN_A_LINE.text) : []));
  const parts = [
    labels.filter(Boolean).join(", "),
    oneLine(details.join(" · "), IN_A_LINE.details),
    oneLine(groupText ?? "", IN_A_LINE.details),
  ];
  const words = headline(cause);
  for (const part of parts) if (part) words.text(` · ${part}`);
  for (const [name, text] of notes) if (isLink(text)) words.text(" · ").link(oneLine(name), text);
  return words;
}

function inFull(cause: Worded): MessageBuilder {
  const { shownLabels = [], notes = [], links = [], groupText, output } = cause;
  const words = headline(cause);
  if (shownLabels.length > 0) words.line().text(oneLine(named(shownLabels), LONGEST_LABELS));
  for (const [name, text] of notes)
    if (!isLink(text)) words.line().text(`${oneLine(name)}: ${oneLine(text, LONGEST_TEXT)}`);
  const usable = [...links.filter(([, href]) => webUrl(href)), ...notes.filter(([, text]) => isLink(text))];
  for (const [index, [label, href]] of usable.entries())
    (index === 0 ? words.line() : words.text(" · ")).link(oneLine(label), href);
  const description = furtherDescription(cause);
  if (description) words.quote(oneLine(description, LONGEST_TEXT));
  if (groupText) words.quote(groupText);
  return output ? words.codeBlock(output) : words;
}

/** An alert that comes with many others takes a single line, so that all of them fit a few events. */
export function wordAlert(cause: Worded): MessageBuilder {
  return cause.isOneOfMany ? asLine(cause) : inFull(cause);
}
