import { invalid, messageOf, quoted, Refusal } from "../basics/refusal.ts";
import { DAY_MS, formatDuration, HOUR_MS } from "../basics/time.ts";
import { replyRelation } from "../effects/inbox-items.ts";
import { leftOutOf } from "../history/chart/caption.ts";
import { type ChartImage, chartImage } from "../history/chart/image.ts";
import { asIllustration, CHARTS_SOURCE } from "../history/chart/posting.ts";
import { keptPeriod } from "../history/chart/reach.ts";
import { periodInWords } from "../history/chart/time-axis.ts";
import { readPeriod, splitOffPeriod } from "../history/chart/typed-period.ts";
import { findSeries } from "../history/find.ts";
import type { ShownSeries } from "../history/select.ts";
import { StorageError } from "../store/storage-error.ts";
import type { ChatContext, Command } from "./command.ts";
import { decidedOnce } from "./decided-once.ts";
import { seriesHere } from "./series-here.ts";
import { shownTime } from "./typed-time.ts";

const PERIODS = "A period is written like 24h, 1 week, today, last month or 2026-12-01..2026-12-24.";

/** What looks like a period may be part of a name, as in "tank 2 m". */
function seriesAndPeriod(all: ShownSeries[], text: string): { series: ShownSeries[]; typed?: string } {
  const { rest, period: typed } = splitOffPeriod(text);
  try {
    return { series: findSeries(all, rest), typed };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (typed === undefined) throw invalid(`${error.message} ${PERIODS}`);
    try {
      return { series: findSeries(all, text) };
    } catch {
      throw error;
    }
  }
}

function whyEmpty({ choice }: ChartImage, when: string): Refusal {
  const [newest] = choice.silent.toSorted((one, other) => other.series.latest.at - one.series.latest.at);
  const latest =
    newest && `The period is ${when}. The latest reading is from ${shownTime(newest.series.latest.at, newest.source)}.`;
  const hint = choice.notNumbers.length > 0 && '"!cause now" shows it.';
  return invalid(["There is nothing to draw.", ...leftOutOf(choice), hint, latest].filter(Boolean).join(" "));
}

async function askedChart(text: string, context: ChatContext): Promise<ChartImage> {
  const { history, log } = context.services;
  const { series: found, typed } = seriesAndPeriod(await seriesHere(context, history), text);
  const series = found.filter(({ source }) => source.history !== "off");
  if (!series[0])
    throw invalid(`The source ${found[0]?.source.name} has "history: off", so there are no past readings to draw.`);

  const [zone, { from: oldest, to: now }] = [series[0].source.timezone ?? "UTC", keptPeriod(series)];
  const asked = (typed && readPeriod(typed, zone, now)) || { from: now - DAY_MS, to: now };
  if (asked.from >= asked.to)
    throw invalid(`The period ${quoted(typed ?? "")} holds no time that has passed. ${PERIODS}`);
  const kept = `The setting "history" keeps readings for ${formatDuration(now - oldest)}.`;
  if (asked.to <= oldest) throw invalid(`That is too long ago. ${kept}`);
  const period = { from: Math.max(asked.from, oldest), to: asked.to };

  const image = await chartImage(history, series, period, { startsWithReadings: !typed }).catch((error: unknown) => {
    if (error instanceof StorageError) throw error;
    log.warn({ reason: messageOf(error) }, "A chart could not be drawn");
    throw invalid("The chart could not be drawn. Causeway's log says why.");
  });
  if (image.choice.panels.length === 0) throw whyEmpty(image, periodInWords(period, zone));
  if (typed && period.from > asked.from + HOUR_MS) image.cause.content.body += ` ${kept}`;
  return image;
}

async function postChart(text: string, context: ChatContext): Promise<{ refusal?: string }> {
  const { event, services } = context;
  try {
    const relation = replyRelation({ event_id: event.eventId, content: event.content }, false);
    // Like any answer to a command, it passes a backlog as a note about an alert does.
    const cause = { ...asIllustration(await askedChart(text, context), relation), alertIds: [] };
    const poster = { name: CHARTS_SOURCE, rooms: [event.roomId], urgent_first: true };
    await services.pipeline.accept(poster, [{ causes: [cause] }], { key: event.eventId, deriveIds: true });
    return {};
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error.message };
    throw error;
  }
}

export const CHART_COMMAND: Command = {
  usage: "chart WHAT [PERIOD]",
  about: "draws a device or a quantity over a period such as 7d or yesterday",
  role: "team",
  takesText: true,
  run: async (_words, context, _role, text) =>
    (await decidedOnce(context, "chart", () => postChart(text, context))).refusal,
};
