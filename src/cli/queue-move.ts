import { check, describe } from "../config/problems.ts";
import type { Config } from "../config/schema.ts";
import { SourceRegistry } from "../config/source-registry.ts";
import { printable } from "../log.ts";
import { counted } from "../render/counted.ts";
import type { Move } from "../store/move-messages.ts";
import { moveMessages } from "../store/move-orders.ts";
import type { Store } from "../store/store.ts";
import { troubleOwner } from "../trouble/owner.ts";
import { moveSchema, movesFor } from "../trouble/stranded.ts";
import { UsageError } from "./command.ts";

/** `causeway queue move`. A running server carries the move out. Without a server, this process does. */
export async function move(
  store: Store,
  config: Config,
  options: Partial<Move> & { json?: boolean },
): Promise<undefined> {
  const { source, from, to, json } = options;
  const { value: wish, problems } = check(moveSchema, { source, from, to });
  if (!wish) throw new UsageError(problems.map((problem) => `--${describe(problem)}`).join(" "));
  const sources = new SourceRegistry(store, config);
  await sources.load();
  if (
    source !== undefined &&
    !(await store.messages.laneCounts()).some((lane) => lane.source === source) &&
    !source.includes(":")
  )
    sources.requireListed(source);
  const moves = await movesFor(wish, { store, sources, trouble: troubleOwner(config.matrix) });
  if (moves.length === 0) {
    const whose = source === undefined ? "No message" : `No message of ${source}`;
    if (wish.from !== undefined)
      throw new Error(`${whose} waits for ${wish.from}. "causeway queue" shows each message's room.`);
    if (!json) console.log(`${whose} waits for a room that its source no longer has. To move others, give --from.`);
    return;
  }
  for (const done of await moveMessages(store, moves, { isAlone: ({ sql }) => store.driver.reserveForCopying(sql) })) {
    const moved = `${counted(done.moved, "message")} of ${done.source} moved from ${done.from} to ${done.to}.`;
    const dropped = ` ${done.dropped} dropped: that room has them already, or has had the end of their alert.`;
    console.log(json ? JSON.stringify(done) : printable(done.dropped > 0 ? moved + dropped : moved));
  }
}
