import { existsSync } from "node:fs";
import { textAt } from "../basics/json.ts";
import { formatInstant } from "../basics/time.ts";
import { loadConfig } from "../config/load.ts";
import { printable } from "../log.ts";
import { counted } from "../render/counted.ts";
import { oneLine } from "../render/cut.ts";
import { isPostgresUrl } from "../store/driver.ts";
import type { StoredMessage } from "../store/message-reader.ts";
import type { MessageSelection } from "../store/message-writer.ts";
import { isDiskFull } from "../store/storage-error.ts";
import { openStore, type Store } from "../store/store.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, FLAG, parseOptions, TEXT, UsageError } from "./command.ts";
import { move } from "./queue-move.ts";

export const help = `Usage: causeway queue [list] [--state STATE] [--source NAME] [--limit N] [--json]
       causeway queue retry (ID... | --all) [--source NAME]
       causeway queue drop (ID... | --all --state STATE) [--source NAME]
       causeway queue move [--source NAME] [--from ROOM] [--to ROOM]

Lists, retries, drops and moves messages. It works beside a running server.
After you have corrected a source's room, "causeway queue move" alone moves what waits for the old room.

  --state STATE       waiting, held or dead (default: all three)
  --source NAME       only this source's messages
  --from ROOM         move this room's messages (default: each room that the source no longer has)
  --to ROOM           move them to this room (default: the room that the source has in its place)
  --limit N           list the oldest N of each state (default: 50)
  --json              one JSON object a line
${CONFIG_HELP}`;

const OPTIONS = {
  ...CONFIG_OPTION,
  state: TEXT,
  source: TEXT,
  from: TEXT,
  to: TEXT,
  limit: TEXT,
  json: FLAG,
  all: FLAG,
} as const;
const WAITING_HINT =
  'Waiting ones are retried by themselves, at least every 30 s. If they wait for the wrong room, use "causeway queue move".';
/** In the order that a message passes them, so that a drop misses none that moves on meanwhile. */
const STATES = ["held", "waiting", "dead"] as const;
type State = (typeof STATES)[number];
const HELD_FOR = { at: "the time that its sender chose", mute: "a mute", quiet: "quiet hours", digest: "a digest" };

function whyOf({ state, reason, held_by, held_until }: StoredMessage): string | undefined {
  if (held_by === "turn") return "It follows held messages that are being released.";
  if (held_by !== null) return `Held for ${HELD_FOR[held_by]}, until ${formatInstant(held_until ?? 0)}.`;
  return state === "dead" ? `Why: ${reason}` : undefined;
}

function describe(message: StoredMessage): string {
  const { id, state, source, room, received_at, content } = message;
  const unfetched = state === "held" ? "(its URL is fetched when the hold ends)" : "(its URL is being fetched)";
  const body = content === null ? unfetched : oneLine(textAt(JSON.parse(content), "body") ?? "", 100);
  const why = whyOf(message);
  const lines = [`${id}  ${state}  ${source} → ${room}  ${formatInstant(received_at)}`, `  ${body}`];
  return [...lines, ...(why ? [`  ${why}`] : [])].map(printable).join("\n");
}

async function list(
  store: Store,
  states: State[],
  options: { source?: string; limit?: string; json?: boolean },
): Promise<undefined> {
  const { source, json } = options;
  const limit = Number(options.limit ?? 50);
  if (!Number.isSafeInteger(limit) || limit < 1) throw new UsageError("--limit must be a whole number above 0.");
  for (const state of states) {
    for (const message of await store.messages.list({ state, source, limit, oldestFirst: true })) {
      console.log(
        json
          ? JSON.stringify({
              ...message,
              channel: undefined,
              settled_at: undefined,
              held_by: message.held_by ?? undefined,
              held_until: message.held_until ?? undefined,
              content: JSON.parse(message.content ?? "null"),
            })
          : describe(message),
      );
    }
  }
  const counts = (await store.messages.laneCounts()).filter((row) => source === undefined || row.source === source);
  const total = (name: string): string =>
    `${counts.reduce((sum, row) => sum + (row.name === name ? row.value : 0), 0)} ${name}`;
  const held = counts.some(({ name }) => name === "held") ? `${total("held")}, ` : "";
  if (!json) console.log(`${total("waiting")}, ${held}${total("dead")}; ${total("replaced")} by newer ones so far.`);
}

/** Drops in one commit. On a full disk it takes many small ones, and the messages don't go into the history. */
async function drop(store: Store, selection: MessageSelection): Promise<number> {
  let [dropped, limit]: [number, number | undefined] = [0, undefined];
  for (;;) {
    try {
      const to = limit === undefined ? "dropped" : "erased";
      const count: number = await store.write(({ messages }) => messages.decide({ ...selection, limit }, to));
      dropped += count;
      if (count !== limit || selection.ids) return dropped;
    } catch (error) {
      if (!isDiskFull(error) || limit === 1) throw error;
      limit = (limit ?? 1024) / 4;
    }
  }
}

export async function run(args: string[]): Promise<undefined> {
  const { values, positionals } = parseOptions(args, OPTIONS, Infinity);
  const [action = "list", ...ids] = positionals;
  const states = STATES.filter((state) => state === (values.state?.toLowerCase() ?? state));
  if (!["list", "retry", "drop", "move"].includes(action)) throw new UsageError("Choose list, retry, drop or move.");
  if (action === "move" && (ids.length > 0 || values.state || values.limit))
    throw new UsageError(
      "A move takes all of a room's waiting, held and dead messages. Choose with --source and --from.",
    );
  if (action !== "move" && (values.from ?? values.to) !== undefined)
    throw new UsageError("Only move takes --from and --to.");
  if (states.length === 0) throw new UsageError("--state must be waiting, held or dead.");
  if (action !== "list" && action !== "move" && ids.length > 0 === !!values.all)
    throw new UsageError(`Say what to ${action}: ids, or --all.`);
  if (action === "drop" && values.all && !values.state)
    throw new UsageError("Dropping all needs --state waiting, --state held or --state dead.");

  const config = loadConfig(configPath(values.config));
  const { database } = config;
  if (!isPostgresUrl(database) && !existsSync(database))
    throw new Error(`${database} does not exist. The server makes it when it first starts.`);
  const store = await openStore(database);
  try {
    if (action === "list") return await list(store, states, values);
    if (action === "move") return await move(store, config, values);
    const { source, all } = values;
    let changed = 0;
    if (action === "retry") {
      const selection = { state: "dead", ids: all ? undefined : ids, source } as const;
      changed = await store.write(({ messages }) => messages.decide(selection, "waiting"));
    } else {
      for (const state of states) changed += await drop(store, { state, ids: all ? undefined : ids, source });
      // A server would do this too, but none may be running. The messages are dropped whether or not it works.
      await store.driver.space?.tidy().catch(() => {});
    }
    if (changed === 0 && !all)
      throw new Error(
        action === "retry"
          ? `No dead message has such an id. ${WAITING_HINT}`
          : "No waiting, held or dead message has such an id.",
      );
    console.log(`${counted(changed, "message")} ${action === "retry" ? "back in the queue" : "dropped"}.`);
    if (changed === 0 && action === "retry" && (await store.messages.list({ state: "waiting", source, limit: 1 }))[0])
      console.log(WAITING_HINT);
  } finally {
    await store.close();
  }
}
