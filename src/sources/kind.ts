import { z } from "zod";
import { isObject } from "../basics/json.ts";
import type { AlertHooks } from "../causes/alert-hooks.ts";
import type { Plan, SourceMemory } from "../causes/plan.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import { duration, flag, listOf, oneOf, rooms, section, text, zone } from "../input/settings/values.ts";
import { type KindLabels, problemInMatcher } from "../routing/matcher-check.ts";
import type { KindRouting, Routing } from "../routing/routes.ts";
import { matchSetting, OPTIONAL_WAY_SETTINGS, ROUTE_SETTINGS, WAY_SETTINGS } from "../routing/settings.ts";
import type { Privacy } from "../secrets/redact.ts";
import type { Background, LeaderContext, WorkerTask } from "./background.ts";
import type { ForgeHooks } from "./forge-access.ts";
import type { KindAdmin } from "./kind-admin.ts";
import { checkSchedules, type WithSchedules } from "./schedules.ts";

/** The settings of every kind. A kind may give one of them another schema. */
export const COMMON_SETTINGS = {
  rooms: rooms.default([]).describe("Ids or aliases of the rooms that get whatever no route takes."),
  match: matchSetting.optional().describe("Posts only the causes whose labels match."),
  routes: listOf(section(ROUTE_SETTINGS)).default([]).describe("Sends the causes whose labels match to other rooms."),
  bundle: WAY_SETTINGS.bundle.default(false),
  follow_ups: WAY_SETTINGS.follow_ups.default("post"),
  notify: WAY_SETTINGS.notify.default([]),
  notify_on: WAY_SETTINGS.notify_on.default("urgent"),
  urgent_first: flag.default(false).describe("Urgent messages go before all that isn't urgent."),
  quiet: OPTIONAL_WAY_SETTINGS.quiet,
  digest: OPTIONAL_WAY_SETTINGS.digest,
  timezone: zone.optional().describe("Of quiet and digest. The default is UTC."),
  template: OPTIONAL_WAY_SETTINGS.template,
  locations: oneOf(["map", "notice"]).default("map").describe("A map notifies everyone; a notice with a link, nobody."),
};

/** The settings of every kind that has alerts. */
export const ALERT_SETTINGS = {
  remind_every: duration.optional().describe("Posts an alert again that nobody has answered for this long."),
  escalate: OPTIONAL_WAY_SETTINGS.escalate,
};

/** A kind with this setting has a URL, and gets a fresh secret when a source is added while running. */
export const secret = listOf(text, 1).describe("What senders must prove. A list allows rotation.");

type WithCommon<Shape> = Omit<typeof COMMON_SETTINGS, keyof Shape> & Shape;

/** A source of the kind that has these settings. */
export type SourceWith<Shape extends z.ZodRawShape> = z.output<z.ZodObject<WithCommon<Shape>>> & {
  name: string;
  paused?: boolean;
};

/** What a request says: a finished plan, or facts for the kind's `decide`. It is plain data. */
export type ReadResult<Facts = never> = (Plan | { facts: Facts }) & {
  /** The sender's own delivery id, in place of an Idempotency-Key. */
  key?: string;
  reply?: SenderReply;
  /** In place of any other answer, once the request is on disk. */
  response?: ChosenResponse;
};

export interface ChosenResponse {
  status: number;
  type: string;
  body: string;
}

/** What a sender needs to hear, with status 200, in place of the usual answer. */
export type SenderReply = "usual answer" | string | object;

/** Has `/<kind>/:source` served and described. A kind without it has a plugin of its own in `routes/`, or no route. */
export interface KindRoute {
  methods: ("GET" | "POST" | "PUT")[];
  summary: string;
  query?: z.ZodRawShape;
  /** The JSON form of the body. */
  body?: z.ZodType;
  /** The other media types that the body may have. */
  alsoTakes?: string[];
  /** Parameters of the query that may hold the secret, beside `token`. */
  secretIn?: string[];
}

/** All that the rest of Causeway knows of a kind of source. */
export interface Kind<Source, Facts = unknown> {
  name: string;
  /** What a matcher may name. For a check of one, give it to `problemInMatcher`. */
  labels: KindLabels;
  http?: {
    route?: KindRoute;
    /** The limit on a request's size. The default is `body`. */
    bodyLimit?: "body" | "git_body";
    /** Gets files as `files`, up to `limits.file`. For other kinds, an uploaded file is the body. */
    takesFiles?: boolean;
  };
  /** Understands a request, without any I/O, and on another thread if it is large. Throws a `Refusal`. */
  read?(request: RawRequest, source: Source, limits: Limits): ReadResult<Facts> | Promise<ReadResult<Facts>>;
  /** Weighs facts against what the source remembers. It may run more than once. */
  decide?(facts: Facts, source: Source, memory: SourceMemory): Promise<Plan>;
  /** Is set for a kind that signals, which also has `ALERT_SETTINGS`. Its paused sources still take in signals. */
  alerts?(source: Source): AlertHooks;
  /** For a kind whose routes have conditions of their own. */
  routing?(source: Source): KindRouting;
  /** For a kind whose sources may let people act on a forge from the room. */
  forge?(source: Source): ForgeHooks | undefined;
  /** Is called each time that this process becomes the leader. */
  background?(context: LeaderContext<Source>): Background<Source>;
  /** The functions that it or its HTTP route runs on another thread. */
  workerTasks?: WorkerTask[];
  /** Where a source keeps more to itself than its `secret`. */
  privacy?(source: Source): Partial<Privacy>;
  files?: {
    /** The settings that name files. A relative path starts at the configuration, and only that may set them. */
    settings: string[];
    /** Reads those files at the start and at each reload. What it gives is added to the source; a throw stops both. */
    load?(source: Source): Promise<object>;
  };
  /** For a kind whose sources may have a script of their own. */
  script?: {
    /** Takes the place of `read` where it gives a promise. The kind runs it on threads of its own. */
    read(request: RawRequest, source: Source, limits: Limits): Promise<ReadResult<Facts>> | undefined;
    of(source: Source): string | undefined;
    /** The source with this code in place of its own, for a preview. */
    withDraft(source: Source, code: string): Source;
  };
  admin: KindAdmin<Source>;
}

interface KindDefinition<Name, Shape extends z.ZodRawShape, Facts>
  extends Omit<Kind<SourceWith<Shape>, Facts>, "name"> {
  name: Name;
  settings: Shape;
  /** For a rule that spans several settings. The message continues a sentence that starts with the setting's name. */
  problemIn?(settings: Omit<SourceWith<Shape>, "name">): [setting: string, message: string] | undefined;
}

type SchemaOf<Name extends string, Shape extends z.ZodRawShape> = z.ZodObject<
  { kind: z.ZodLiteral<Name> } & WithCommon<Shape>,
  z.core.$strict
>;

function checkLabels({ match, routes = [] }: Routing, labels: KindLabels, context: z.RefinementCtx): void {
  const check = (matcher: unknown, path: PropertyKey[]): void => {
    const problem = matcher !== undefined && problemInMatcher(matcher, labels);
    if (problem) context.addIssue({ code: "custom", path: [...path, problem.label ?? ""], message: problem.message });
  };
  check(match, ["match"]);
  for (const [index, route] of routes.entries()) check(route.match, ["routes", index, "match"]);
}

function checkRooms(given: object, { issues }: z.RefinementCtx): void {
  const { rooms, routes } = given as Partial<Routing>;
  const isWrongAlready = issues.some(({ path }) => path?.[0] === "rooms" || path?.[0] === "routes");
  if (!isWrongAlready && !rooms?.length && !routes?.length)
    issues.unshift({ code: "custom", path: ["rooms"], message: "is missing.", input: undefined });
}

export function defineKind<const Name extends string, Shape extends z.ZodRawShape, Facts = never>({
  settings,
  problemIn,
  ...kind
}: KindDefinition<Name, Shape, Facts>): Kind<SourceWith<Shape>, Facts> & { schema: SchemaOf<Name, Shape> } {
  const schema = section({ kind: z.literal(kind.name), ...COMMON_SETTINGS, ...settings })
    .superRefine((given, context) => {
      const problem = problemIn?.(given as SourceWith<Shape>);
      if (problem) context.addIssue({ code: "custom", path: [problem[0]], message: problem[1] });
      checkLabels(given as Routing, kind.labels, context);
      checkSchedules(given as WithSchedules, context);
    })
    // This one runs whatever else is wrong, so that one look at the errors shows all that is missing.
    .superRefine(checkRooms, { when: ({ value }) => isObject(value) });
  return { ...kind, schema: schema as unknown as SchemaOf<Name, Shape> };
}
