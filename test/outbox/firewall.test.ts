import { expect, onTestFinished, test } from "vitest";
import { StandInHomeserver } from "../../src/demo/homeserver.ts";
import { Account } from "../../src/matrix/account.ts";
import { Dispatcher } from "../../src/outbox/dispatcher.ts";
import { Traffic } from "../../src/outbox/traffic.ts";
import { openStore } from "../../src/store/store.ts";
import { faultProxy, isSend } from "../support/proxy.ts";
import { scratchFolder } from "../support/scratch.ts";
import { until } from "../support/until.ts";

const FORBIDDEN = { status: 403, body: "<html><h1>Request blocked</h1></html>" };

/** Sends the texts without pauses between tries, through a proxy that turns away what `dislikes` picks. */
async function sendThroughFirewall(texts, dislikes) {
  const homeserver = new StandInHomeserver();
  const proxy = await faultProxy(await homeserver.listen());
  proxy.fault = (request) => (dislikes(request) ? FORBIDDEN : undefined);
  const store = await openStore(`${scratchFolder()}/causeway.db`);
  const account = new Account({ homeserver: proxy.url, access_token: homeserver.accessToken }, store);
  const dispatcher = new Dispatcher({ store, sender: account.sender, traffic: new Traffic(), backoff: () => 1 });
  onTestFinished(async () => {
    await dispatcher.stop();
    await account.close();
    await store.close();
    homeserver.close();
  });
  const plain = {
    source: "notes",
    room: "!room",
    pending: null,
    replaceKey: null,
    options: null,
    fileSize: null,
    alerts: null,
  };
  await store.write(async ({ messages }) => {
    for (const [index, body] of texts.entries())
      messages.add({ ...plain, id: `m${index}`, receivedAt: Date.now(), content: JSON.stringify({ body }) });
  });
  await dispatcher.scan();
  const states = async () => (await store.messages.list({ limit: 10, oldestFirst: true })).map(({ state }) => state);
  return { proxy, states };
}

test("messages that a web firewall dislikes become dead letters after eight tries, and the rest pass", async () => {
  const dislikes = ({ body }) => body.includes("DROP");
  const { proxy, states } = await sendThroughFirewall(["DROP 1", "DROP 2", "fine"], dislikes);
  await until(async () => !(await states()).includes("waiting"));
  expect([await states(), proxy.requests.filter(dislikes).length]).toEqual([["dead", "dead", "posted"], 16]);
  // What was plainly turned away needs no search of the room.
  expect(proxy.requests.filter(({ path }) => path.includes("/messages"))).toEqual([]);
});

test.each([
  ["every send", isSend, ["dead", "waiting", "waiting"]],
  ["everything", () => true, ["waiting", "waiting", "waiting"]],
])("a proxy that turns away %s can't empty the queue", async (_what, dislikes, expected) => {
  const { proxy, states } = await sendThroughFirewall(["one", "two", "three"], dislikes);
  await until(async () => proxy.requests.filter(dislikes).length > 60 && (await states())[0] === expected[0]);
  expect(await states()).toEqual(expected);
});
