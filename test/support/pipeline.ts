import { join } from "node:path";
import { onTestFinished } from "vitest";
import { limitsSchema } from "../../src/input/settings/limits.ts";
import { Traffic } from "../../src/outbox/traffic.ts";
import { Pipeline } from "../../src/pipeline/pipeline.ts";
import { openStore } from "../../src/store/store.ts";
import { scratchFolder } from "./scratch.ts";

export const notice = (text) => ({ kind: "notice", phrases: [String(text)] });

/** A store without a dispatcher. Each of its pipelines stands for a process of its own. */
export async function pipelines(limits = {}) {
  const store = await openStore(join(scratchFolder(), "causeway.db"));
  onTestFinished(() => store.close());
  const stored = (source?) => store.messages.list({ source, limit: 10_000, oldestFirst: true });
  return {
    store,
    stored,
    newPipeline: (disk = store) => new Pipeline(disk, limitsSchema.parse(limits), new Traffic()),
    bodies: async (source?) => (await stored(source)).map(({ content }) => JSON.parse(content).body),
  };
}
