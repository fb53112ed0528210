import { z } from "zod";
import type { Json } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import type { Cause, PendingCause, Phrase, Plan, SourceMemory } from "../causes/cause.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import { flag, listOf, notified, oneOf, rooms, section, text } from "../input/settings/values.ts";
import { parseTemplate } from "../render/liquid.ts";
import type { Job, JobContext, LeaderTools, WorkerTask } from "./job.ts";
import type { KindSample } from "./sample.ts";

/** The settings of every kind. A kind may give one of them another schema. */
export const COMMON_SETTINGS = {
  rooms: rooms.describe("Ids or aliases of the rooms to post to."),
  bundle: flag.default(false).describe("Posts one request's causes, and whatever else is waiting, as one event."),
  follow_ups: oneOf(["post", "thread", "edit"])
    .default("post")
    .describe("What a later message about the same thing is."),
  notify: listOf(notified).default([]).describe("Whose phones ring: user ids, or room for everyone."),
  notify_on: oneOf(["urgent", "all"]).default("urgent").describe("Which messages ring them."),
  template: text
    .superRefine((template, context) => {
      try {
        parseTemplate(template);
      } catch (error) {
        context.addIssue({ code: "custom", message: `is not a valid template: ${messageOf(error)}.` });
      }
    })
    .optional()
    .describe("Liquid that gives the Markdown of each message."),
  locations: oneOf(["map", "notice"]).default("map").describe("A map notifies everyone; a notice with a link, nobody."),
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
  /** In place of the source's rooms. */
  rooms?: string[];
  /** The sender's own delivery id, in place of an Idempotency-Key. */
  key?: string;
  reply?: SenderReply;
  /** What the source's template sees as `data`. */
  data?: Json;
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

/** What admins see of a source beside its name and rooms. It holds no secret. */
export interface SourceDetails {
  detail?: string;
  schedule?: string;
  timezone?: string;
  /** Unix milliseconds. */
  next_runs?: number[];
}

/** How something stands that a source watches or depends on, such as an alert, a job or a broker. It holds no secret. */
export interface Condition {
  /** Missing where it is the source itself. */
  subject?: string;
  /** A word or two, such as "firing", "late" or "connected". */
  state: string;
  /** Missing where that is not known yet. */
  isWell?: boolean;
  /** Unix milliseconds. */
  since?: number;
  reason?: string;
}

export interface MemoryReader {
  get<T>(key: string): Promise<T | undefined>;
  known(keys: string[]): Promise<Set<string>>;
  list<T>(): Promise<Map<string, T>>;
}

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

/** A chat command that adds a source, for a kind that needs more than `!cause add` gives. */
export interface KindCommand {
  /** What follows `!cause <kind> NAME`. Optional words stand in brackets. */
  usage: string;
  about: string;
  settings(words: string[]): object;
  confirmation(source: SourceDetails & { name: string }): Phrase[];
}

/** What the console's form can't tell from a setting's schema. */
export interface FieldHints {
  label?: string;
  placeholder?: string;

  /** What a new source starts with, where that is better than the default. */
  start?: boolean | string | string[];
  folded?: boolean;
}

/** All that the rest of Causeway knows of a kind of source. */
export interface Kind<Source, Facts = unknown> {
  name: string;
  route?: KindRoute;
  /** The limit on a request's size. The default is `body`. */
  bodyLimit?: "body" | "git_body";
  /** Gets files as `files`, up to `limits.file`. For other kinds, an uploaded file is the body. */
  takesFiles?: boolean;
  /** Understands a request, without any I/O, and on another thread if it is large. Throws a `Refusal`. */
  read?(request: RawRequest, source: Source, limits: Limits): ReadResult<Facts> | Promise<ReadResult<Facts>>;
  /** Takes the place of `read` where it gives a promise: for work that the kind runs on threads of its own. */
  readApart?(request: RawRequest, source: Source, limits: Limits): Promise<ReadResult<Facts>> | undefined;
  /** Weighs facts against what the source remembers. Runs inside the write that stores the result, perhaps twice. */
  decide?(facts: Facts, source: Source, memory: SourceMemory): Promise<Plan>;
  /** Gives content to a cause that `read` left pending. The source may have been removed since. */
  complete?(pending: PendingCause, source: Source | undefined, tools: LeaderTools): Promise<Cause>;
  /** Runs on the leader. */
  job?(context: JobContext<Source>): Job;
  /** The functions that it or its route runs on another thread. */
  workerTasks?: WorkerTask[];
  /** Every room that a source may post to, where that is more than `rooms`. */
  rooms?(source: Source): string[];
  /** For the console, chat and the metrics, on any replica. */
  conditions?(source: Source, memory: MemoryReader): Promise<Condition[]>;
  /** For `causeway check`, which may run beside a server: says what works, or throws what doesn't. */
  check?(source: Source): Promise<string>;
  /** Secrets in its settings besides `secret`, which no kept request may hold either. */
  otherSecrets?(source: Source): string[];
  /** Takes what the source's settings keep out of the room from a text that is kept for the console. */
  withoutPrivate?(text: string, source: Source): string;
  /** Why nothing that this source is sent may be kept, if so. */
  withholds?(source: Source): string | undefined;
  /** For a kind with scripts: the source with this code in place of its own, for a preview. */
  withDraft?(source: Source, code: string): Source;
  /** For a kind with scripts: the source's own code, which a draft starts from. */
  scriptOf?(source: Source): string | undefined;
  /** The settings that name files. A relative path starts at the configuration, and only that may set them. */
  paths?: string[];
  /** Reads those files at the start and at each reload. What it gives is added to the source; a throw stops both. */
  load?(source: Source): Promise<object>;
  summary?(source: Source): SourceDetails;
  /** The body that `causeway send` makes of its words. Without it, that command refuses the kind. */
  bodyOfWords?(words: string[]): string;
  command?: KindCommand;
  /** The console's form has every setting. It shows these and the required ones, and folds the others away. */
  form?: Record<string, FieldHints>;
  sample?: KindSample<Source>;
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

export function defineKind<const Name extends string, Shape extends z.ZodRawShape, Facts = never>({
  settings,
  problemIn,
  ...kind
}: KindDefinition<Name, Shape, Facts>): Kind<SourceWith<Shape>, Facts> & { schema: SchemaOf<Name, Shape> } {
  const schema = section({ kind: z.literal(kind.name), ...COMMON_SETTINGS, ...settings }).superRefine(
    (given, context) => {
      const problem = problemIn?.(given as SourceWith<Shape>);
      if (problem) context.addIssue({ code: "custom", path: [problem[0]], message: problem[1] });
    },
  );
  return { ...kind, schema: schema as unknown as SchemaOf<Name, Shape> };
}
