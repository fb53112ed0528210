import type { SourceMemory } from "../causes/cause.ts";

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
