import type { MatrixNumber } from "../../protocol/numbers.ts";
import type { Crossing, MeasuredValue, WireGeoJson } from "../../protocol/types.ts";
import type { SenderReply } from "../kind.ts";
import type { DecimalMark } from "./numbers/number-text.ts";
import type { TimeStyle } from "./records/time-text.ts";
import type { Report } from "./report.ts";

export interface Value {
  quantity: string;
  value: MeasuredValue;
  /** As the sender spelled it. */
  unit?: string;
  /** The sender wrote the protocol's own form, so `unit` is the key as it stands. */
  isVerbatim?: boolean;
  /** The sensor or table, which goes before the quantity where two would share a name. */
  group?: string;
  /** Why it is no reading, as with "unavailable". The answer lists it. */
  skip?: string;
  /** The keys that earlier releases gave it, where those were others. */
  formerly?: Pick<Value, "quantity" | "unit" | "isVerbatim">;
  /** Its new name, where the source's settings hold on to the former one. */
  alsoNamed?: string;
}

/** What one device reported at one time, before a source's settings apply. */
export interface Sample {
  device?: string;
  /** Unix milliseconds. */
  time?: number;
  tags?: Record<string, string>;
  values: Value[];
  /** What stood in place of a value, such as "unavailable". It isn't posted, and a rule may wait for it. */
  missing?: Value[];
  /** It is neither posted nor a sign of life. */
  isOnlyForRules?: boolean;
  /** Tells apart devices that may share a name, or have none. It never reaches the room. */
  sender?: string;
  /** The tag that the device's name came in, such as `host`. Rules match the name under that label too. */
  deviceTag?: string;
  /** The tag that lists the groups of the values. */
  groupTag?: string;
  /** The tags that Causeway made to tell the device from others. Up to schema 4, its series had none of them. */
  addedTags?: string[];
  /** The device's name up to schema 4, where that was another. */
  formerDevice?: string;
  /** Longitude, latitude and perhaps altitude. */
  position?: MatrixNumber[];
  geo?: WireGeoJson;
  /** The tracker says that it has entered or left one of its own regions. */
  crossing?: Crossing;
  /** Whom the device stands for, where that reads better than the device's id. */
  person?: string;
  /** What the sender gave and the sample doesn't hold, each as `name (reason)`. The answer lists it. */
  skipped?: string[];
}

/** The kind of cause that a sample should become. A location needs a position, and is never merged with another. */
export type Gives = "reading" | "location";

/** The settings that help to read what is ambiguous. */
export interface ReadingStyle extends TimeStyle {
  decimal?: DecimalMark;
  /** By quantity, in lower case. */
  units?: Map<string, string>;
}

export interface Format {
  recognises(report: Report): boolean;
  /** A generator is stopped as soon as its samples make too many messages. */
  parse(report: Report, style: ReadingStyle): Iterable<Sample>;
  reply?: SenderReply;
}
