import { formatDuration } from "../basics/time.ts";
import { webUrl } from "../basics/urls.ts";
import type { AlertCause, Cause } from "../causes/cause.ts";
import { oneLine } from "./cut.ts";
import { type MessageBuilder, message } from "./message.ts";

const LONGEST_DESCRIPTION = 1000;

/** An alert that comes with many others takes a single line, so that all of them fit a few events. */
export function wordAlert(cause: Cause & AlertCause): MessageBuilder {
  const { origin, summary, description, shownLabels = [], links = [], lastedMs, output, isOneOfMany } = cause;
  const { name, state, severity } = origin.alert;
  const lasted = lastedMs === undefined ? undefined : formatDuration(lastedMs);
  const words = message()
    .text(state === "firing" ? "🔥 " : "✅ ")
    .bold(oneLine(name));
  if (severity) words.text(` (${oneLine(severity)})`);
  if (state === "resolved") words.text(lasted ? ` is resolved after ${lasted}` : " is resolved");
  else if (lasted) words.text(` is still firing after ${lasted}`);
  const gist = summary ?? description;
  if (gist) words.text(`: ${oneLine(gist, isOneOfMany ? 150 : LONGEST_DESCRIPTION)}`);
  const named = shownLabels.map(([label, value]) => `${label}=${value}`).join(", ");
  if (isOneOfMany) return named ? words.text(` · ${oneLine(named, 150)}`) : words;

  if (named) words.line().text(oneLine(named, 500));
  const usable = links.filter(([, href]) => webUrl(href));
  for (const [index, [label, href]] of usable.entries())
    (index === 0 ? words.line() : words.text(" · ")).link(label, href);
  if (state === "firing" && description && description !== gist) words.quote(oneLine(description, LONGEST_DESCRIPTION));
  return output ? words.codeBlock(output) : words;
}
