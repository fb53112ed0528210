import { expect, test } from "vitest";
import { ORIGIN_KEY } from "../../../src/protocol/types.ts";
import { OWNED } from "../../../src/store/source-state.ts";
import { rss } from "../../support/feeds.ts";
import { serve } from "../../support/scratch.ts";
import { ROOM } from "../../support/server.ts";
import { ADMIN, OPS, startReporting, withoutMarkers } from "../../support/trouble.ts";
import { until } from "../../support/until.ts";

const SLOW = { timeout: 60_000 };
const BOTH = ["Feed failing firing", "Feed failing resolved"];

/** A feed that is down, and whose source has seen so many failures already. */
async function failingFeed(failures, settings = {}) {
  const site = { isUp: false, polls: 0 };
  const { url } = await serve((_request, response) => {
    site.polls += 1;
    return site.isUp ? response.end(rss()) : response.writeHead(500).end();
  });
  const server = await startReporting({});
  const blog = {
    kind: "feed",
    url: `${url}/?key=feed-token`,
    every: "1h",
    allow_hosts: ["127.0.0.1"],
    rooms: [ROOM],
    ...settings,
  };
  const remember = (changes) =>
    server.services.store.write(async (transaction) => {
      const memory = transaction.entries(OWNED.memory("blog"));
      await memory.set("feed", {
        url: blog.url,
        hasBeenRead: true,
        conditions: {},
        ...(await memory.get("feed")),
        ...changes,
      });
    });
  await server.admin("POST", "/admin/sources", { name: "blog", ...blog });
  await until(async () => (await server.services.store.entries(OWNED.memory("blog")).get("feed"))?.failures);
  let hours = 1;
  /** A change of the source has its timer set anew. */
  const pollNow = async (changes = {}) => {
    const before = site.polls;
    await remember({ ...changes, polledAt: 1 });
    await server.admin("PATCH", "/admin/sources/blog", { every: `${++hours}h` });
    await until(
      async () =>
        site.polls > before && (await server.services.store.entries(OWNED.memory("blog")).get("feed")).polledAt > 1,
    );
  };
  await pollNow({ failures });
  return { server, site, pollNow, url };
}

test("a feed that keeps failing rings its source's people and report_to, and says its return", SLOW, async () => {
  const { server, site, pollNow } = await failingFeed(2, { notify: [ADMIN] });
  await until(() => server.heard(OPS).length > 0 && server.heard(ROOM).length > 0);
  expect(server.inRoom(ROOM)).toMatchObject([
    {
      body: "⚠️ The feed blog keeps failing: the server answered 500. Causeway goes on trying.",
      msgtype: "m.text",
      "m.mentions": { user_ids: [ADMIN] },
      [ORIGIN_KEY]: { source: "blog", alert: { name: "Feed failing" } },
    },
  ]);
  expect((await server.status()).conditions).toMatchObject([
    { source: "blog", state: "failing", alert: { state: "firing" } },
  ]);
  await server.restart();
  await pollNow();
  site.isUp = true;
  await pollNow();
  await until(() => server.heard(OPS).length > 1 && server.heard(ROOM).length > 1);
  expect([server.heard(ROOM), server.heard(OPS)]).toEqual([BOTH, BOTH]);
  expect([ROOM, OPS].map((room) => server.inRoom(room)[1].body)).toEqual(
    Array(2).fill(expect.stringContaining("blog works again.")),
  );
  expect(JSON.stringify(server.homeserver.events)).not.toContain("feed-token");
});

test("report_to hears of it once if it is the feed's own room, under any name", SLOW, async () => {
  const { server } = await failingFeed(2, { rooms: ["#ops:stand.in"] });
  await server.surveyed();
  await server.room();
  expect(withoutMarkers(server.heard(OPS))).toEqual(["Feed failing firing"]);
});

test("a changed address ends the alert in both rooms", SLOW, async () => {
  const { server, url } = await failingFeed(2);
  await until(() => server.heard(OPS).length > 0);
  await server.admin("PATCH", "/admin/sources/blog", { url: `${url}/other` });
  await until(() => server.heard(OPS).length > 1 && server.heard(ROOM).length > 1);
  expect([server.heard(ROOM), server.heard(OPS)]).toEqual([BOTH, BOTH]);
});

test("after a person's resolve, further failures ring nobody", SLOW, async () => {
  const { server, pollNow } = await failingFeed(2);
  await until(() => server.heard(OPS).length > 0);
  await server.admin("POST", `/admin/alerts/${(await server.condition(Boolean)).alert.id}/resolve`);
  await pollNow();
  await server.surveyed();
  await server.room();
  expect([server.heard(ROOM), withoutMarkers(server.heard(OPS))]).toEqual([BOTH, BOTH]);
});

test(
  "failures that an earlier release announced are shown and not announced again, and the return is said",
  SLOW,
  async () => {
    const { server, site, pollNow } = await failingFeed(3);
    await server.surveyed();
    expect((await server.status()).conditions).toMatchObject([{ source: "blog", state: "failing", well: false }]);
    site.isUp = true;
    await pollNow();
    expect(await server.bodies()).toEqual(["✅ The feed blog works again."]);
    expect(withoutMarkers(server.heard(OPS))).toEqual([]);
  },
);
