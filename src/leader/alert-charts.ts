import { CHART_TIMER, type ChartOrder } from "../alerts/chart-order.ts";
import { messageOf } from "../basics/refusal.ts";
import { MINUTE_MS, SECOND_MS } from "../basics/time.ts";
import type { Plan } from "../causes/plan.ts";
import { chartOfAlert } from "../history/chart/of-alert.ts";
import { asIllustration, CHARTS_SOURCE } from "../history/chart/posting.ts";
import { type ReadingSource, readsDevices } from "../history/select.ts";
import { sendOptionsOf } from "../outbox/delivery.ts";
import type { Services } from "../services.ts";
import type { Background, DueTimer } from "../sources/background.ts";
import type { Source } from "../sources/source.ts";
import type { Lane } from "../store/lanes.ts";
import type { StoredMessage } from "../store/message-reader.ts";

/** How often an alert that waits or is held is looked at again. The pause grows with the wait. */
const RECHECK_MS = { least: SECOND_MS, most: MINUTE_MS };
/** A backlog may hold more alerts, which need the account's rate limit more. So long a chart waits for it to clear. */
const GIVES_WAY_MS = 5 * MINUTE_MS;

async function hasBacklog({ store }: Services, lane: Lane, now: number): Promise<boolean> {
  const [oldest] = await store.messages.waitingFrom(lane, 0, 1);
  return !!oldest && now - oldest.received_at > SECOND_MS;
}

async function drawAndPost(services: Services, source: ReadingSource, id: string, order: ChartOrder): Promise<void> {
  const image = await chartOfAlert(services.history, source, order);
  if (!image) return;
  const cause = { ...asIllustration(image), threadOf: id, alertIds: [id] };
  // A timer whose write fails fires again, so each room has a key.
  for (const room of order.rooms)
    await services.pipeline.accept({ name: CHARTS_SOURCE, rooms: [room] }, [{ causes: [cause] }], {
      key: `${id} ${room}`,
    });
}

/** A digest's thread would be about all that the digest holds. */
async function hasThread({ store }: Services, start: StoredMessage): Promise<boolean> {
  return (
    start.state === "posted" && !(await store.messages.postedWith(start)).some((each) => sendOptionsOf(each).digest)
  );
}

/** A room gets the chart once it has the alert. So whatever holds back or drops the alert does the same to its chart. */
async function onChartTimer({ key, data, now }: DueTimer, source: Source, services: Services): Promise<Plan> {
  const [id, order, { store, log }] = [key.slice(CHART_TIMER.length), data as ChartOrder, services];
  const [latest] = await store.episodes.of(source.name, [order.alertKey]);
  // An alert that has begun again gets a newer chart.
  if (source.paused || !readsDevices(source) || (latest?.id ?? id) !== id) return { causes: [] };

  const [ready, waiting]: [string[], string[]] = [[], []];
  for (const start of (await store.messages.byIds([id])).filter(({ room }) => order.rooms.includes(room))) {
    const givesWay = now - order.announcedAt < GIVES_WAY_MS && (await hasBacklog(services, start, now));
    if (start.state === "waiting" || start.state === "held" || givesWay) waiting.push(start.room);
    else if (await hasThread(services, start)) ready.push(start.room);
  }
  // The source's other timers don't wait for the drawing. A crash meanwhile costs the chart.
  if (ready.length > 0)
    drawAndPost(services, source, id, { ...order, rooms: ready }).catch((error: unknown) =>
      log.warn({ source: source.name, reason: messageOf(error) }, "The chart for an alert was left out"),
    );
  const dueAt = now + Math.max(RECHECK_MS.least, Math.min(RECHECK_MS.most, (now - order.announcedAt) / 4));
  return { causes: [], timers: waiting.length > 0 ? [{ key, dueAt, data: { ...order, rooms: waiting } }] : [] };
}

/** A kind's background that also serves the timers of its alerts' charts. */
export function withAlertCharts(background: Background<Source>, services: Services): Background<Source> {
  const { onTimer } = background;
  if (!onTimer) return background;
  return {
    ...background,
    onTimer: (timer, source) =>
      timer.key.startsWith(CHART_TIMER) ? onChartTimer(timer, source, services) : onTimer(timer, source),
  };
}
