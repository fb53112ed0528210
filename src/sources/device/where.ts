import type { OriginDetails } from "../../protocol/types.ts";
import { oneLine } from "../../render/cut.ts";

/** Where an alert is, for people and for programs. */
export interface Where {
  who: string;
  /** The telling tags in brackets, after a space. Empty if there are none. */
  tags: string;
  labels?: Record<string, string>;
  origin: OriginDetails;
}

const MOST_SAID = { tags: 5, characters: 100 };
/** An alert holds its tags more than once, and must fit an event even where its reading barely does. */
const MOST_KEPT = { tags: 20, characters: 200, inAll: 4000 };
const MOST_TELLING = /^(?:host(?:name)?|device|name|room|location|site|path|channel|sensor|station)$/i;
/** Telegraf says these of every disk. */
const NOT_TELLING = /^(?:fstype|mode)$/;

/** `deviceTag` is the tag that the device's name came in, and `unsaid` a tag that the words can do without. */
export function whereOf(
  origin: OriginDetails,
  source: string,
  { deviceTag, unsaid }: { deviceTag?: string; unsaid?: string | false } = {},
): Where {
  const { device } = origin;
  const all = Object.entries(origin.tags ?? {});
  const kept = all
    .filter(([name, value]) => name.length + value.length <= MOST_KEPT.characters)
    .sort(([one], [other]) => Number(MOST_TELLING.test(other)) - Number(MOST_TELLING.test(one)))
    .slice(0, MOST_KEPT.tags);
  const said = kept
    .filter(([name]) => name !== unsaid && !NOT_TELLING.test(name))
    .slice(0, MOST_SAID.tags)
    .map(([name, value]) => `${name} ${oneLine(value, MOST_SAID.characters)}`);
  const named = device === undefined ? [] : ["device", deviceTag ?? "device"].map((name) => [name, device]);
  const fits = JSON.stringify(all).length <= MOST_KEPT.inAll;
  return {
    who: device === undefined ? source : oneLine(device),
    tags: said.length > 0 ? ` (${oneLine(said.join(", "))})` : "",
    labels: kept.length + named.length > 0 ? Object.fromEntries([...kept, ...named]) : undefined,
    origin: fits ? origin : { ...origin, tags: Object.fromEntries(kept), truncated: true },
  };
}
