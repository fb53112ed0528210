import type { Phrase } from "../causes/cause.ts";
import type { SourceMemory } from "../causes/plan.ts";
import type { ScheduleDetails } from "../input/time/say-back.ts";
import type { MemoryReader } from "./background.ts";

/** What admins see of a source beside its name and rooms. It holds no secret. */
export interface SourceDetails extends Partial<ScheduleDetails> {
  detail?: string;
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

/** An alert that is firing. `key` is that of its signals. */
export type OpenAlert = Condition & { key: string };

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

/** What the demo lends to a kind's sample. */
export interface DemoStage {
  /** Posts to the sample's source, with its secret as a bearer token unless `headers` are given. `action` follows the secret in the path. */
  post(body: string, options?: { headers?: Record<string, string>; action?: string }): Promise<void>;
  secret: string;
  /** Serves a page on loopback, so that the demo needs no network. Gives its URL. */
  servePage(path: string, html: string): string;
}

/** How to see a kind work. */
export interface KindSample<Source = unknown> {
  /** For the curl line that admins are shown. */
  body?: string;
  demo?: {
    /** The name of the demo's source. */
    source: string;
    settings?(): object;
    /** Gives the source a past, before the server starts. */
    prepare?(source: Source, memory: SourceMemory): Promise<unknown>;
    /** Ends the demo with a curl line that sends `body`, even if there is a `send`. */
    offersCurl?: boolean;
    /** Sends what its real senders would. A source with a secret and without this is left for the user to try. */
    send?(stage: DemoStage): Promise<void>;
    /** Sends some history first, for the console's charts. */
    sendHistory?(stage: DemoStage): Promise<void>;
  };
}

/** What the console, chat, the commands and the demo need of a kind. None of it is on the way to a room. */
export interface KindAdmin<Source> {
  /** For the console, chat and the metrics, on any replica. It picks those of the open alerts that still apply. */
  conditions?(source: Source, alerts: OpenAlert[], memory: MemoryReader): Condition[] | Promise<Condition[]>;
  /** For `causeway check`, which may run beside a server: says what works, or throws what doesn't. */
  check?(source: Source): Promise<string> | undefined;
  summary?(source: Source): SourceDetails;
  /** The body that `causeway send` makes of its words. Without it, that command refuses the kind. */
  bodyOfWords?(words: string[]): string;
  command?: KindCommand;
  /** The console's form has every setting. It shows these and the required ones, and folds the others away. */
  form?: Record<string, FieldHints>;
  sample?: KindSample<Source>;
}
