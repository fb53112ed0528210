import { oneLine } from "../../render/cut.ts";
import { comparable } from "../../sources/device/rules/checks.ts";
import { pointOf } from "../points.ts";
import type { ShownSeries } from "../select.ts";
import type { Period, Point } from "../series.ts";
import { type Charted, type Choice, MOST_LINES } from "./choose.ts";
import { runsOf, spansOf } from "./gaps.ts";
import { checksOfSeries, limitsOf, symbolOf } from "./limits.ts";
import type { Chart, LimitLine, LinePanel, SwitchPanel } from "./model.ts";

const distinct = <Item>(items: Item[]): Item[] => [...new Set(items)];
const devicesOf = (some: ShownSeries[]): string[] => distinct(some.map(({ device }) => device));
const quantitiesOf = (some: ShownSeries[]): string[] => distinct(some.map(({ quantity }) => quantity));

/** What tells a series from the others: its source, its device, its quantity, or several of those. */
export function nameAmong(shown: ShownSeries, others: ShownSeries[]): string {
  const hasTwin = others.some(({ source, device }) => device === shown.device && source !== shown.source);
  const parts = [
    hasTwin && `${shown.source.name}:`,
    (hasTwin || devicesOf(others).length > 1) && shown.device,
    quantitiesOf(others).length > 1 && shown.quantity,
  ];
  return parts.filter(Boolean).join(" ");
}

export function titleOf(some: ShownSeries[]): string {
  const [devices, quantities] = [devicesOf(some), quantitiesOf(some)];
  const sources = distinct(some.map(({ source }) => source.name));
  const who = devices.length === 1 ? devices[0] : sources.join(", ");
  return quantities.length === 1 ? `${who}: ${quantities[0]}` : who || "Readings";
}

/** A line ends at its latest reading, and not at a mean that the reading is part of. */
function withLatest({ series: { latest }, stretch: { points } }: Charted): Point[] {
  const [last, value] = [points.at(-1), Number(latest.value)];
  if (!last || last.count === 1 || last.lastAt !== latest.at || !Number.isFinite(value)) return points;
  return [...points, pointOf(latest.at, value)];
}

/** A limit that holds for only some of a panel's lines says for which. */
function limitLinesOf(lines: Charted[]): LimitLine[] {
  const byName = new Map<string, { value: number; holders: Set<Charted> }>();
  for (const line of lines)
    for (const { name, value } of limitsOf(line))
      byName.set(name, { value, holders: (byName.get(name)?.holders ?? new Set<Charted>()).add(line) });
  return [...byName].slice(0, MOST_LINES).map(([name, { value, holders }]) => {
    const whose = [...holders].map((line) => nameAmong(line, lines)).join(", ");
    return { value, name: holders.size < lines.length ? `${name} (${oneLine(whose, 100)})` : name };
  });
}

function linePanelOf(lines: Charted[], all: Charted[]): LinePanel {
  const [{ series }, quantities] = [lines[0] as Charted, quantitiesOf(lines)];
  return {
    type: "lines",
    heading: [oneLine(quantities.join(", ")), oneLine(symbolOf(series), 40)].filter(Boolean).join(" in "),
    lines: lines.map((line, index) => ({
      name: nameAmong(line, lines) || (devicesOf(all).length > 1 ? line.device : ""),
      // Where a panel has one line for each device, a device looks the same in all panels.
      style: devicesOf(lines).length === lines.length ? devicesOf(all).indexOf(line.device) : index,
      runs: runsOf(withLatest(line)),
    })),
    limits: limitLinesOf(lines),
  };
}

function switchPanelOf(switches: Charted[], all: Charted[], period: Period): SwitchPanel {
  const rows = switches.map((each) => {
    const awaited = checksOfSeries(each).flatMap(({ side, limit }) => (side === "is" ? comparable(limit) : []));
    const alert = awaited.includes("1") ? " · alert when on" : awaited.includes("0") ? " · alert when off" : "";
    const name = `${devicesOf(all).length > 1 ? `${each.device} ` : ""}${each.quantity}${alert}`;
    return { name, spans: spansOf([...each.earlier, ...each.stretch.points], period) };
  });
  return { type: "switches", rows };
}

/** `asked` are the series that the choice was made from. */
export function composeChart(choice: Choice, asked: ShownSeries[], period: Period, zone: string): Chart {
  const all = choice.panels.flat();
  const untilNow = { from: period.from, to: Math.min(period.to, Date.now()) };
  const panels = choice.panels.map((some) =>
    some[0]?.series.type === "switch" ? switchPanelOf(some, all, untilNow) : linePanelOf(some, all),
  );
  const { length } = choice.surplus;
  const note = length > 0 ? `${all.length} of ${all.length + length} series are shown.` : undefined;
  return { title: titleOf(all.length > 0 ? all : asked), period, zone, panels, note };
}
