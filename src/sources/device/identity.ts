import { createHash } from "node:crypto";
import { hashOf } from "../../basics/hash.ts";
import type { OriginDetails } from "../../protocol/types.ts";
import type { Sample } from "./format.ts";

type Named = Pick<OriginDetails, "device" | "tags">;
type Tag = [name: string, value: string];

/** How a report is told from those of other devices. The keys are stored, so their form must not change. */
export interface Identity {
  /** The key of a device with all its tags, which the filters keep apart. */
  series: string;
  /** As `series`, without the tag that lists the sensors or tables that came together. */
  ungrouped: string;
  /** The device itself, which may have many series: a host has one for each processor. `expect_every` watches it. */
  device: Named & { key: string };
  /** Stands for what tells the device from others, and is not in its origin. */
  hidden?: string;
  /** A little of `hidden` that the room may see, so that two such devices don't share their follow-ups. */
  mark?: string;
  /** How the series was known up to schema 4. Alerts and deadlines may still be open under that name. */
  former: Named & { series: string };
  deviceTag?: string;
  groupTag?: string;
}

const NAMES_A_HOST = /^host(?:name)?$/i;
/** Where a report names neither a device nor a host, these tags stand for the device. */
const NAMES_A_DEVICE =
  /^(?:device|name|label|model|channel|sensor|station|room|node|serial|mac|id|(?:sensor|station|node)_?id)$/i;
/** So do these, unless the device moves. */
const NAMES_A_PLACE = /^(?:location|site|place|zone|area)$/i;

/** Tells a device's series from the others of its source, in words. */
export function seriesName({ device = "device", tags = {} }: Named): string {
  return [
    device,
    ...Object.entries(tags)
      .map(([name, value]) => `${name}=${value}`)
      .sort(),
  ].join(" ");
}

/** The tags that are part of a device's name. Other tags name a part of the device, or change as it runs. */
function namingTags({ device, tags, addedTags = [], position, geo }: Sample): Tag[] {
  if (!tags) return [];
  const all = Object.entries(tags);
  const isNameless = device === undefined && !all.some(([name]) => NAMES_A_HOST.test(name));
  const isNaming = (name: string): boolean => {
    // OwnTracks' tid is only a label on the map.
    if (NAMES_A_HOST.test(name) || addedTags.includes(name)) return name !== "tid";
    // A radio sensor's number is unique only within its model and channel.
    if (!isNameless) return /^(?:model|channel)$/.test(name) && /^\d+$/.test(device ?? "");
    return NAMES_A_DEVICE.test(name) || (NAMES_A_PLACE.test(name) && !position && !geo);
  };
  return all.filter(([name]) => isNaming(name)).sort();
}

/** A device whose name is withheld is still a series of its own. */
function seriesKey(shown: string | undefined, sent: string | undefined, tags: Tag[]): string {
  const device = shown ?? (sent && createHash("sha256").update(sent).digest("base64"));
  return `series ${JSON.stringify([device, tags.toSorted()])}`;
}

/** A device that gets a name, or another one, stays the same device. */
const byId = (shown: OriginDetails): Named =>
  shown.device_id === undefined ? shown : { device: shown.device_id, tags: shown.tags };

const hashIfAny = (parts: unknown[]): string | undefined =>
  parts.some((each) => each !== undefined) ? hashOf(JSON.stringify(parts)) : undefined;

/** What tells a device from others, and must stay out of the room. */
function hiddenOf(sample: Sample, { device, tags = {} }: Named, naming: Tag[]): string | undefined {
  const withheldName = device === undefined ? sample.device : undefined;
  return hashIfAny([sample.sender, withheldName, ...naming.filter(([name]) => !Object.hasOwn(tags, name))]);
}

/** The `ungrouped` of an identity, for those who need nothing else of it. */
export function ungroupedKeyOf(sample: Sample, shown: OriginDetails): string {
  const origin = byId(shown);
  // Most readings have only a device's name, and each of them needs its key for the history.
  if (origin.device !== undefined && !origin.tags && !sample.tags && sample.sender === undefined)
    return `series [${JSON.stringify(origin.device)},[]]`;
  const tags = origin.tags ? Object.entries(origin.tags).filter(([name]) => name !== sample.groupTag) : [];
  return seriesKey(origin.device, sample.device, tags) + (hiddenOf(sample, origin, namingTags(sample)) ?? "");
}

/** `shown` is what the room may see of the sample. */
export function identityOf(sample: Sample, shown: OriginDetails, isBlurred: boolean): Identity {
  const { sender, addedTags = [], deviceTag, groupTag, formerDevice } = sample;
  const origin = byId(shown);
  const [tags, naming] = [Object.entries(origin.tags ?? {}), namingTags(sample)];
  const hidden = hiddenOf(sample, origin, naming);
  const visible = seriesKey(origin.device, sample.device, tags);
  const series = visible + (hidden ?? "");

  // A GeoJSON feature's id may be new in each report, and every one of them would then fall silent.
  const withheldName = origin.device === undefined ? sample.device : undefined;
  const apart = hashIfAny([sample.geo ? undefined : sender, withheldName, ...naming]);
  const shownNaming = naming.filter(([name]) => Object.hasOwn(origin.tags ?? {}, name));

  const formerSent = formerDevice ?? sample.device;
  const formerShown = origin.device === undefined ? undefined : formerSent;
  const formerTags = tags.filter(([name]) => !addedTags.includes(name));
  const hadOtherKey = formerDevice !== undefined || addedTags.length > 0;
  return {
    series,
    ungrouped: groupTag === undefined ? series : ungroupedKeyOf(sample, shown),
    device: {
      key: (origin.device ?? "") + (apart ? `\n${apart}` : ""),
      device: origin.device,
      tags: shownNaming.length > 0 ? Object.fromEntries(shownNaming) : undefined,
    },
    hidden,
    mark: sender === undefined || isBlurred ? undefined : ` ${hashOf(sender).slice(0, 4)}`,
    former: {
      series: hadOtherKey ? seriesKey(formerShown, formerSent, formerTags) : visible,
      device: formerShown,
      tags: Object.fromEntries(formerTags),
    },
    deviceTag,
    groupTag,
  };
}
