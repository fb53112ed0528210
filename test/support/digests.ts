import { limitsSchema } from "../../src/input/settings/limits.ts";
import { planOf, readRequest } from "../../src/intake/read.ts";
import { beginDigest } from "../../src/outbox/digests.ts";
import { enqueue } from "../../src/outbox/outbox.ts";
import { Draft } from "../../src/pipeline/draft.ts";
import { prepare } from "../../src/pipeline/stages.ts";
import { DigestSummary } from "../../src/render/digest.ts";
import { sourceSchema } from "../../src/sources/source.ts";
import { SECRET } from "./constants.ts";
import { outboxWorld } from "./outbox-world.ts";
import { pipelines } from "./pipeline.ts";

const LANE = { source: "ops", room: "!a" };

/** A source whose digests begin when the test says so. Nothing is held: it all waits until `post` starts the outbox. */
export async function startDigests(settings = {}, options = {}) {
  const { store, stored } = await pipelines();
  const limits = limitsSchema.parse({});
  const world = outboxWorld(store, options);
  const given = { kind: "message", rooms: [LANE.room], secret: SECRET, digest: "0 9 * * *", ...settings };
  const source = { ...sourceSchema.parse(given), name: LANE.source };
  let begunTo = 0;
  const own = {
    store,
    stored,
    world,
    accept: (plan) =>
      store.write(async (transaction) => {
        const draft = new Draft(source.name, transaction);
        const { messages } = await prepare(plan, draft, { source, terms: {}, receivedAt: Date.now(), mostCauses: 1e4 });
        const free = messages.map((message) => ({ ...message, hold: undefined }));
        await enqueue(transaction, source.name, free, limits);
        await draft.save(transaction);
        return messages.map(({ id }) => id);
      }),
    async send(body, headers = {}, more = {}) {
      const bytes = Buffer.from(typeof body === "string" ? body : JSON.stringify(body));
      return own.accept(planOf(await readRequest({ bytes, headers, query: {}, ...more }, source, limits), source));
    },
    /** Makes a digest of the messages since the last one. */
    async begin() {
      const rows = await store.driver.all("SELECT seq, options FROM messages WHERE seq > ? ORDER BY seq", [begunTo]);
      const members = rows.filter((row) => JSON.parse(row.options ?? "{}").digest);
      const summary = new DigestSummary();
      for (const row of members) summary.add(JSON.parse(row.options).digest);
      begunTo = rows.at(-1)?.seq ?? begunTo;
      const range = { firstSeq: members[0]?.seq ?? 0, lastSeq: members.at(-1)?.seq ?? 0 };
      await store.write((transaction) => beginDigest(transaction, LANE, { ...range, summary }));
    },
    /** The contents of all events so far. */
    async post() {
      await world.start().catch(() => {});
      await world.finish();
      return world.state.events.map(({ content }) => content);
    },
    digest: () => own.begin().then(own.post),
    lines: async () => (await own.digest()).map(({ body }) => body.split("\n")),
  };
  return own;
}
