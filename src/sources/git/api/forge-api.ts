import type { Json } from "../../../basics/json.ts";
import { invalid, quoted } from "../../../basics/refusal.ts";
import type { ForgeRepository, ForgeTopic, TopicState } from "../../forge-access.ts";

/** `path` follows the root of the API. Gives the answer's JSON, or throws a `ForgeFailure`. */
export type Call = (method: "GET" | "POST" | "PUT" | "PATCH", path: string, body?: Json) => Promise<Json>;

/** A comment or an issue, as the forge has stored it. */
export interface Post {
  url?: string;
  text?: string;
  /** The login of its author. */
  author?: string;
  /** Of an issue. */
  number?: number;
}

/** One forge's API. The rules that all forges share are in `access.ts`. */
export interface ForgeApi {
  name: string;
  /** The names of the forges whose webhooks it belongs to. */
  forges: string[];
  /** What follows the web address in the root of its API. */
  rootPath: string;
  headers(token: string): Record<string, string>;
  /** The key of the login in the answer to `GET /user`. */
  loginKey: string;
  /** `!12` is a merge request there, and `#12` an issue. Elsewhere `!12` means nothing. */
  numbersPullsApart?: boolean;
  /** Turns off whatever the forge would take for a command in a person's text. */
  defused?(text: string): string;
  referenceTo(topic: ForgeTopic): string;
  read(call: Call, topic: ForgeTopic): Promise<TopicState>;
  setOpen(call: Call, topic: ForgeTopic, isOpen: boolean): Promise<TopicState>;
  assign(call: Call, topic: ForgeTopic, login: string): Promise<TopicState>;
  comment(call: Call, topic: ForgeTopic, text: string): Promise<Post>;
  /** `since` is an ISO time. */
  recentComments(call: Call, topic: ForgeTopic, since: string): Promise<Post[]>;
  openIssue(call: Call, repository: ForgeRepository, title: string, text: string): Promise<Post>;
  recentIssues(call: Call, repository: ForgeRepository, since: string): Promise<Post[]>;
}

/** The parts of a repository's name, each fit for a path. A name comes from a payload, and must not lead elsewhere. */
export function segmentsOf({ name }: ForgeRepository): string[] {
  const segments = name.split("/");
  if (segments.length < 2 || segments.some((segment) => /^\.{0,2}$/.test(segment)))
    throw invalid(`${quoted(name)} is not the name of a repository.`);
  return segments.map((segment) => encodeURIComponent(segment.toWellFormed()));
}
