import { grouped } from "../basics/grouped.ts";
import { oneLine } from "../render/cut.ts";
import { HEARD_PREFIX } from "../sources/device/silence.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import type { Storage } from "../store/store.ts";
import type { ShownSeries } from "./select.ts";

/** The series of one device, and how the device stands. */
export interface ShownDevice {
  name: string;
  series: ShownSeries[];
  /** When its newest reading was observed. */
  heardAt: number;
  /** It has been silent for longer than `expect_every`. */
  isSilent: boolean;
  /** The names of its other alerts that are firing. */
  alerts: string[];
}

/** The alerts of a source that a room may know of. */
export async function firingAlerts({ episodes }: Pick<Storage, "episodes">, source: string): Promise<EpisodeRow[]> {
  const open = await episodes.open({ source });
  return open.filter(({ episode }) => episode.endsAt === undefined && !episode.pending && !episode.isLeftOut);
}

/** An alert may have fewer tags than a series, and names just one of the tables that a tag lists. */
function fitsTags({ episode }: EpisodeRow, { series }: ShownSeries): boolean {
  return Object.entries(episode.cause?.origin?.tags ?? {}).every(([tag, value]) => {
    const own = series.tags?.[tag];
    return own === undefined || own === value || own.split(", ").includes(value);
  });
}

export const isInTrouble = ({ isSilent, alerts }: ShownDevice): boolean => isSilent || alerts.length > 0;

/** The devices behind one source's series. Those in trouble come first, so that no lack of space leaves them out. */
export function devicesOf(all: ShownSeries[], firing: EpisodeRow[]): ShownDevice[] {
  const alertsByDevice = grouped(firing, ({ episode: { cause } }) => cause?.origin?.device_id ?? cause?.origin?.device);
  const devices = [...grouped(all, ({ series }) => series.deviceKey).values()].map((series): ShownDevice => {
    const first = series[0] as ShownSeries;
    const own = (alertsByDevice.get(first.series.device) ?? []).filter((row) =>
      series.some((each) => fitsTags(row, each)),
    );
    const ofRules = own.filter(({ key }) => !key.startsWith(HEARD_PREFIX));
    return {
      name: oneLine(first.device, 200),
      series,
      heardAt: series.reduce((newest, each) => Math.max(newest, each.series.latest.at), 0),
      isSilent: ofRules.length < own.length,
      alerts: [...new Set(ofRules.map(({ episode }) => oneLine(episode.cause?.origin?.alert?.name ?? "alert", 100)))],
    };
  });
  return devices.sort((one, other) => Number(isInTrouble(other)) - Number(isInTrouble(one)));
}
