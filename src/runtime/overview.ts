import type { Config } from "../config/schema.ts";
import { roomsOf, type Source } from "../config/sources.ts";
import type { SourceSummary } from "../effects/commands.ts";
import { nextSlots, parseSchedule } from "../sources/cron/schedule.ts";
import type { Storage } from "../store/store.ts";
import type { Services } from "./services.ts";
import { type MatrixState, SHARED_STATUS } from "./status.ts";

const RUNS_SHOWN = 3;

/** Where the server is reached from its own machine. */
export function localUrl({ host, port }: Pick<Config["server"], "host" | "port">): string {
  const reachable = host === "0.0.0.0" || host === "::" ? "localhost" : host;
  return `http://${reachable.includes(":") ? `[${reachable}]` : reachable}:${port}`;
}

export function sourceUrl(
  server: Pick<Config["server"], "host" | "port" | "public_url">,
  { kind, name }: Pick<Source, "kind" | "name">,
): string {
  return `${server.public_url ?? localUrl(server)}/${kind}/${name}`;
}

const SAMPLE_BODIES: Partial<Record<Source["kind"], string>> = {
  message: '{"text": "Hello from **curl**"}',
  measurement: '{"temperature": "21.5 °C"}',
  geo: '{"lat": 55.67, "lon": -1.8}',
  url: "https://example.org/",
};

/** A command that tries a source, with `$SECRET` for its secret. A forge's webhook has none. */
export function curlLine(kind: Source["kind"], url: string): string | undefined {
  const body = SAMPLE_BODIES[kind];
  return body && `curl '${url.replaceAll("'", "%27")}' -H "Authorization: Bearer $SECRET" -d '${body}'`;
}

/** The sender's view of Matrix, which a standby replica reads from the database. */
export async function matrixState({ status, store }: Services): Promise<MatrixState> {
  const own = status.current;
  return own.state === "standby" ? ((await store.entries(SHARED_STATUS).get<MatrixState>("matrix")) ?? own) : own;
}

export function nextRuns({ schedule, timezone }: Pick<Source<"cron">, "schedule" | "timezone">): number[] {
  return nextSlots(parseSchedule(schedule, timezone), Date.now(), RUNS_SHOWN);
}

/** Holds no secret, and no feed's URL, which can be one. */
export function summarise({ config, sources }: Services, source: Source): SourceSummary {
  const { name, kind } = source;
  const url = sourceUrl(config.server, source);
  return {
    name,
    kind,
    rooms: [...new Set(roomsOf(source))],
    paused: source.paused === true,
    defined_in: sources.isInFile(name) ? "file" : "database",
    ...("secret" in source && { url, curl: curlLine(kind, url) }),
    ...(source.kind === "cron" && {
      schedule: source.schedule,
      timezone: source.timezone,
      next_runs: nextRuns(source),
    }),
  };
}

/** For the one moment when a new secret is shown. */
export function withSecret(services: Services, source: Source): { source: SourceSummary; secret?: string } {
  return { source: summarise(services, source), secret: "secret" in source ? source.secret[0] : undefined };
}

export interface QueueState {
  waiting: number;
  dead: number;
  replaced: number;
  oldest_waiting_ms: number;
}

export async function queueState({ messages }: Storage): Promise<QueueState> {
  const oldest = await messages.oldestWaitingAt();
  const state = {
    waiting: 0,
    dead: 0,
    replaced: 0,
    oldest_waiting_ms: oldest === undefined ? 0 : Math.max(0, Date.now() - oldest),
  };
  for (const { name, value } of await messages.laneCounts()) state[name] += value;
  return state;
}
