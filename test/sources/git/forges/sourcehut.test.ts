import { generateKeyPairSync, randomUUID, sign } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../../src/basics/refusal.ts";
import { sourceHut } from "../../../../src/sources/git/forges/sourcehut.ts";
import { NOTICE, ORIGIN, origin, SECRET, VCS } from "../../../support/constants.ts";
import { sha } from "../../../support/pushes.ts";
import { startServer } from "../../../support/server.ts";

const [instance, otherInstance] = [generateKeyPairSync("ed25519"), generateKeyPairSync("ed25519")];
const PUBLIC_KEY = Buffer.from(instance.publicKey.export({ format: "jwk" }).x, "base64url").toString("base64");
const PUSH = { "x-webhook-event": "GIT_POST_RECEIVE" };
const START = 1767225600;
const ADA = { name: "Ada", email: "ada@example.org" };

/** Commit number `n` is made `n` seconds after the start. */
const commit = (n, parents = [n - 1]) => ({
  id: sha(n),
  message: `Commit ${n}\n`,
  author: ADA,
  committer: { ...ADA, time: new Date((START + n) * 1000).toISOString() },
  parents: parents.map((parent) => ({ id: sha(parent) })),
});
const downFrom = (newest, count) => Array.from({ length: count }, (_, index) => commit(newest - index));
const moved = (old, results) => ({
  ref: { name: "refs/heads/main" },
  old: { id: sha(old), committer: { time: commit(old).committer.time } },
  new: { id: results[0].id },
  log: { results },
});
const payloadOf = (...updates) => ({
  data: {
    webhook: {
      repository: { name: "app", owner: { canonicalName: "~ada" } },
      pusher: { canonicalName: "~grace" },
      updates,
    },
  },
});
const ONE_COMMIT = payloadOf(moved(1, [commit(2)]));

async function start(settings = {}) {
  const server = await startServer({ app: { kind: "git", ...settings } });
  function send(payload, { token = SECRET, key = instance.privateKey, headers = {} } = {}) {
    const [body, nonce] = [JSON.stringify(payload), randomUUID()];
    return server.request("POST", `/git/app${token && `?token=${token}`}`, body, {
      ...PUSH,
      "x-webhook-delivery": randomUUID(),
      "x-payload-nonce": nonce,
      "x-payload-signature": sign(null, Buffer.from(body + nonce), key).toString("base64"),
      ...headers,
    });
  }
  const ids = async () => (await server.room()).map((content) => content[VCS]?.id ?? content.body);
  return Object.assign(server, { send, ids });
}

test("a push gives its commits oldest first, and a redelivery nothing", async () => {
  const server = await start();
  const delivery = [payloadOf(moved(1, downFrom(3, 2))), { headers: { "x-webhook-delivery": "d" } }];
  await server.send(...delivery);
  expect((await server.send(...delivery)).body.duplicate).toBe(true);
  expect(await server.room()).toEqual(
    [2, 3].map((n) => ({
      ...NOTICE,
      ...origin("app"),
      body: expect.stringMatching(`~ada/app.*Commit ${n}`),
      formatted_body: expect.stringContaining(`https://git.sr.ht/~ada/app/commit/${sha(n)}`),
      [VCS]: {
        type: "commit",
        vcs: "git",
        repository: "https://git.sr.ht/~ada/app",
        id: sha(n),
        branch: "main",
        author: ADA,
        committer: ADA,
        timestamp: START + n,
        message: `Commit ${n}`,
      },
    })),
  );
});

test.each([{}, { public_key: PUBLIC_KEY }])("a valid signature is no proof of the secret (%#)", async (sourcehut) => {
  const server = await start({ sourcehut });
  for (const token of ["", "wrong"]) expect((await server.send(ONE_COMMIT, { token })).status).toBe(401);
  expect(JSON.stringify((await server.send(ONE_COMMIT, { token: "" })).body)).toContain("?token=");
  expect(await server.stored()).toEqual([]);
});

test.each([0, 300_000])("with a key, the instance must have signed body and nonce (%i more bytes)", async (size) => {
  const server = await start({ sourcehut: { url: "https://git.example.org/", public_key: ` ${PUBLIC_KEY}\n` } });
  const payload = { ...ONE_COMMIT, padding: "x".repeat(size) };
  for (const wrong of [
    { key: otherInstance.privateKey },
    { headers: { "x-payload-nonce": "another" } },
    { headers: { "x-payload-signature": "not base64" } },
  ]) {
    const { status, body } = await server.send(payload, wrong);
    expect([status, JSON.stringify(body)]).toEqual([401, expect.stringContaining("sourcehut.public_key")]);
  }
  expect((await server.send(payload)).status).toBe(202);
  expect((await server.room()).map((content) => content[VCS].repository)).toEqual(["https://git.example.org/~ada/app"]);
});

test("a key of the wrong length is refused at the start", async () => {
  await expect(start({ sourcehut: { public_key: PUBLIC_KEY.slice(4) } })).rejects.toThrow(/public_key.*Ed25519/);
});

test("the secret in the URL proves nothing for a forge that signs", async () => {
  const server = await start();
  expect((await server.send(ONE_COMMIT, { headers: { "x-github-event": "push" } })).status).toBe(401);
});

test("an annotated tag names itself, and other new or deleted refs are ignored with the reason", async () => {
  const server = await start();
  const tag = { id: sha("tag"), name: "v1", target: { id: sha(2) } };
  const unnamed = { ref: null, old: null, new: { id: sha(2) }, log: { results: downFrom(2, 2) } };
  for (const update of [unnamed, { ref: null, old: { id: sha(2) }, new: null, log: null }])
    expect((await server.send(payloadOf(update))).body).toEqual({
      ids: [],
      ignored: expect.stringContaining("doesn't name"),
    });
  const errors = [{ message: "object not found", path: ["webhook", "updates", 1, "log"] }];
  await server.send({ errors, ...payloadOf(unnamed, { ref: null, old: null, new: tag, log: null }) });
  await server.send(payloadOf({ ref: null, old: tag, new: null, log: null }));
  expect(await server.ids()).toEqual([sha(2), "[~ada/app] Deleted tag v1 — ~grace"]);
  expect((await server.room())[0][VCS]).toMatchObject({ type: "tag", name: "v1" });
});

test.each([
  ["an amended tip", moved(3, [commit(4, [2]), ...downFrom(2, 2)]), [4], true],
  ["a rebase on a long history", moved(100, [commit(102), commit(101, [90]), ...downFrom(90, 48)]), [101, 102], true],
  ["a rewind", moved(3, downFrom(2, 2)), [2], true],
  ["a commit from a slow clock", moved(3, [commit(1, [3])]), [1], undefined],
  ["exactly 50 commits", moved(1, downFrom(51, 50)), Array.from({ length: 50 }, (_, n) => n + 2), undefined],
])("%s gives only what is new", async (_name, update, numbers, forced) => {
  const server = await start({ max_commits: 50 });
  await server.send(payloadOf(update));
  expect(await server.ids()).toEqual(numbers.map(sha));
  expect((await server.room()).at(-1)[ORIGIN].forced).toBe(forced);
});

test("a log that was cut at 50 says so", async () => {
  const server = await start({ max_commits: 1 });
  await server.send(payloadOf(moved(1, downFrom(60, 50))));
  expect(await server.ids()).toEqual(["[~ada/app] At least 49 earlier commits on main left out", sha(60)]);
});

test("a pre-receive event is ignored, and a query that failed is refused with its error", async () => {
  const server = await start();
  const early = await server.send(ONE_COMMIT, { headers: { "x-webhook-event": "GIT_PRE_RECEIVE" } });
  expect(early.body).toEqual({ ids: [], ignored: expect.stringContaining("GIT_PRE_RECEIVE") });
  const { status, body } = await server.send({ errors: [{ message: "Access denied" }], data: null });
  expect([status, JSON.stringify(body)]).toEqual([422, expect.stringMatching(/Access denied.*manual's query/)]);
  expect(await server.stored()).toEqual([]);
});

test("odd values anywhere give a push, a reason or a refusal, and never delete a branch", () => {
  const odd = fc.constantFrom(null, undefined, "", 1.5, [], {}, [null], true);
  fc.assert(
    fc.property(fc.dictionary(fc.nat(50).map(String), odd, { maxKeys: 4 }), (replacements) => {
      let place = 0;
      const payload = JSON.parse(JSON.stringify(payloadOf(moved(1, downFrom(3, 2)))), (key, value) =>
        key && ++place in replacements ? replacements[place] : value,
      );
      let parsed;
      try {
        parsed = sourceHut.parse(payload, PUSH);
      } catch (error) {
        return void expect(error).toBeInstanceOf(Refusal);
      }
      for (const change of parsed.changes ?? []) expect(change).toMatchObject({ name: "main", after: sha(3) });
    }),
  );
});
