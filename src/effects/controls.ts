import type { MessageBuilder } from "../render/message.ts";

/** A source as an admin may see it. */
export interface SourceSummary {
  name: string;
  kind: string;
  rooms: string[];
  paused: boolean;
  defined_in: "file" | "database";
  url?: string;
  curl?: string;
  schedule?: string;
  timezone?: string;
  /** Unix milliseconds. */
  next_runs?: number[];
}

/** What commands can do. A change that is repeated with the same `changeId` gives its first result. */
export interface Controls {
  status(): Promise<string>;
  list(): SourceSummary[];
  add(name: string, settings: object, changeId: string): Promise<{ source: SourceSummary; secret?: string }>;
  rotate(name: string, changeId: string): Promise<{ source: SourceSummary; secret?: string }>;
  setPaused(name: string, paused: boolean): Promise<unknown>;
  remove(name: string): Promise<void>;
  /** Sends to one user alone, and keeps no copy. */
  confide(userId: string, secret: MessageBuilder, changeId: string): Promise<void>;
}
