import type { Json, JsonObject } from "../basics/json.ts";
import type { WallTime } from "../basics/time.ts";
import type { MatrixNumber } from "./numbers.ts";

/** The content key of each Merovingian property. */
export const PROPERTY_KEYS = {
  vcs: "ca.uhoreg.merovingian.vcs",
  rdf: "ca.uhoreg.merovingian.rdf",
  geo: "ca.uhoreg.merovingian.geo",
  measurement: "ca.uhoreg.merovingian.measurement",
  cron: "ca.uhoreg.merovingian.cron",
} as const;

export const ORIGIN_KEY = "causeway.origin";
/** The other causes of a bundle, oldest first. */
export const EARLIER_KEY = "causeway.earlier";
/** Where each cause of a bundle stands in its `body`: a start and an end, in UTF-16 units. */
export const SPANS_KEY = "causeway.spans";
/** Marks an event of a digest. As its text is a summary, this holds the `body` of its newest cause. */
export const DIGEST_KEY = "causeway.digest";
/** Marks the edit that brings a card up to date, which is no cause. It holds the edit's `id`. */
export const CARD_KEY = "causeway.card";
/** Marks the chart of an alert or of a command, which is no cause. */
export const CHART_KEY = "causeway.chart";

export const VOCABULARIES = {
  dublinCore: "http://purl.org/dc/elements/1.1/",
  openGraph: "http://ogp.me/ns#",
  doap: "http://usefulinc.com/ns/doap#",
  schema: "http://schema.org/",
} as const;

export type Person = { name: string; email?: string };

export type Commit = {
  type: "commit";
  vcs: string;
  repository: string;
  id: string;
  author: Person;
  branch?: string;
  committer?: Person;
  /** Unix seconds. */
  timestamp?: number;
  message?: string;
  detail?: string;
};

export type Tag = { type: "tag"; repository: string; name: string; id: string };
export type Branch = { type: "branch"; repository: string; name: string; id?: string };
/** A new branch in the protocol's literal form. */
export type LiteralBranch = Omit<Branch, "type"> & { type: "commit" };
export type Vcs = Commit | Tag | Branch;

export type RdfValue = string | number | boolean | Thing;
export type RdfProperties = { [name: string]: RdfValue | RdfValue[] };
export type Thing = { "@id"?: string; "@type"?: string; [vocabulary: string]: RdfProperties | string | undefined };
export type Resource = Thing & { "@id": string };

type Shape<Type, Members, N> = { type: Type; bbox?: N[] } & Members;
type Geometry<N = number> =
  | Shape<"Point", { coordinates: N[] }, N>
  | Shape<"MultiPoint" | "LineString", { coordinates: N[][] }, N>
  | Shape<"MultiLineString" | "Polygon", { coordinates: N[][][] }, N>
  | Shape<"MultiPolygon", { coordinates: N[][][][] }, N>
  | { type: "GeometryCollection"; bbox?: N[]; geometries: Geometry<N>[] };
type Feature<N = number> = Shape<
  "Feature",
  { geometry: Geometry<N> | null; properties: JsonObject | null; id?: Json },
  N
>;
export type GeoJson<N = number> = Geometry<N> | Feature<N> | Shape<"FeatureCollection", { features: Feature<N>[] }, N>;
/** GeoJSON as it travels, with fractions as text. */
export type WireGeoJson = GeoJson<MatrixNumber>;

export type MeasuredValue = MatrixNumber | boolean;
/** Quantity, then unit, then value. */
export type Measurement = Record<string, Record<string, MeasuredValue>>;

export type Tick = { time: WallTime; [zone: `time-${string}`]: WallTime };

type ActivityActions = {
  pull_request: "opened" | "reopened" | "ready" | "updated" | "merged" | "closed";
  issue: "opened" | "reopened" | "closed";
  comment: "created";
  review: "approved" | "changes_requested" | "commented";
  release: "published";
  run: "succeeded" | "failed" | "cancelled";
  review_request: "created";
  assignment: "created";
  deployment: "succeeded" | "failed";
  wiki: "created" | "edited";
};

/** What happened on a forge, other than a push. The message's `rdf` describes the thing. */
export type Activity = {
  kind: keyof ActivityActions;
  action: ActivityActions[keyof ActivityActions];
  actor: string;
  /** Of the pull request or issue. */
  number?: number;
  /** A run's branch, or the one that a pull request would change. */
  branch?: string;
  commit?: string;
  labels?: string[];
  /** The logins of those who were asked for a review, or assigned. */
  people?: string[];
  /** Where a deployment went. */
  environment?: string;
};

export type Alert = {
  name: string;
  state: "firing" | "resolved";
  severity?: string;
  labels?: Record<string, string>;
  /** For a device's rule: the value that set it off, or that ended it. */
  measurement?: Measurement;
};

/** Something that happened to an alert while it goes on firing. */
export type AlertUpdate = {
  name: string;
  update: "escalated" | "acknowledged" | "snoozed";
  by?: string;
};

/** A device has arrived at a place, or left it. */
export type Crossing = { name: string; event: "enter" | "leave" };

export type OriginDetails = {
  place?: Crossing;
  /** Keys of the measurement that only repeat other keys, under the names that earlier releases gave them. */
  former_keys?: string[];
  alert?: Alert;
  alert_update?: AlertUpdate;
  /** Unix milliseconds. */
  observed_at?: number;
  /** The device's name: the one that the source's `names` gives it, or else its id. */
  device?: string;
  /** The id that the device sent, where `device` is a name from `names`. */
  device_id?: string;
  tags?: Record<string, string>;
  forced?: boolean;
  truncated?: boolean;
  late?: boolean;
  author_is_pusher?: boolean;
  /** The thing that it is about. Later causes about the same thing are its follow-ups. */
  about?: string;
  urgent?: boolean;
  activity?: Activity;
  /** On a reminder and on its confirmation. `missed` counts the earlier runs that a late reminder stands for. */
  reminder?: { number: number; missed?: number };
};

export type Origin = { id: string; source: string; received_at: number } & OriginDetails;

/** Merovingian properties as they travel, by short name. */
export type Properties = {
  vcs?: Vcs | LiteralBranch;
  rdf?: Resource;
  geo?: WireGeoJson;
  measurement?: Measurement;
  cron?: Tick;
};
