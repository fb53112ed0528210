import type { JsonObject } from "../basics/json.ts";
import type { SourceMemory } from "../causes/plan.ts";
import type { MemoryReader } from "./background.ts";

export interface ForgeRepository {
  /** Such as `acme/app`. */
  name: string;
  /** Its web address, as a webhook gave it. Nothing is ever requested from that address. */
  url: string;
  /** The name of the forge whose webhook it was. Missing for a repository that is known only from a message. */
  forge?: string;
}

/** A pull request or an issue. */
export interface ForgeTopic {
  repository: ForgeRepository;
  number: number;
  /** Only GitLab needs this, since it numbers its merge requests apart from its issues. */
  isPull: boolean;
}

/** How the forge says that a pull request or an issue stands. */
export interface TopicState {
  /** As people write it on that forge, such as `acme/app#12` or `acme/app!12`. */
  reference: string;
  url?: string;
  title: string;
  state: "open" | "draft" | "closed" | "merged";
  /** Logins. */
  assignees: string[];
  isConfidential?: boolean;
}

/** A person's text, for a comment or an issue's title. */
export interface Writing {
  /** The same id is sent to the forge once at most. */
  id: string;
  text: string;
  /** A Matrix user id. */
  from: string;
  /** One of that user's names in `people`, so that the user's own comment doesn't ring them. */
  login?: string;
  /** The names of the room where it was typed. */
  rooms: string[];
}

/** Where a comment or an issue is now. */
export type Written = Pick<TopicState, "reference" | "url">;

/** What the chat lends to a source's kind for one command. */
export interface ForgeTools {
  memory: MemoryReader;
  /**
   * Changes the source's memory in a write of its own, and that of the room's other git sources, which may get the same
   * webhooks. `change` may run twice.
   */
  remember<Result>(change: (memory: Pick<SourceMemory, "get" | "set" | "delete">) => Promise<Result>): Promise<Result>;
  signal: AbortSignal;
}

/** What people in a room can do on a source's forge. A `Refusal` says in plain words, and without the token, what failed. */
export interface ForgeAccess {
  /** The repository that one of the source's causes is from, and its pull request or issue if it has one. */
  subjectOf(cause: JsonObject): { repository: ForgeRepository; topic?: ForgeTopic } | undefined;
  /** The repositories that are known to have posted to a room that has these names. */
  repositoriesIn(rooms: string[]): Promise<ForgeRepository[]>;
  /** Undefined if there is no such number, or the source's settings keep it out of rooms. */
  lookUp(topic: ForgeTopic): Promise<TopicState | undefined>;
  setOpen(topic: ForgeTopic, isOpen: boolean): Promise<TopicState>;
  /** Adds to the assignees. A forge may leave a login out without saying so. `isOwn`: the login is the typist's. */
  assign(topic: ForgeTopic, login: string, isOwn: boolean): Promise<TopicState>;
  comment(topic: ForgeTopic, writing: Writing): Promise<Written>;
  openIssue(repository: ForgeRepository, title: Writing, description: string): Promise<Written>;
}

/** For a source whose settings say how to reach its forge. */
export interface ForgeHooks {
  linksNumbers: boolean;
  access(tools: ForgeTools): ForgeAccess;
}
