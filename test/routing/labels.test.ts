import { expect, test } from "vitest";
import { delivery, pullHook, runHook } from "../support/forge-activity.ts";
import { alertmanagerBody } from "../support/monitor-reports.ts";
import { commit, fromGithub, push, sha, ZERO } from "../support/pushes.ts";
import { serve } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const MATCHED = "!matched:stand.in";
const GIT = { kind: "git", events: "all" };
const OF_GIT = { repository: "acme/app", urgent: false };
const TEXT = { "content-type": "text/plain" };
const gitPush = (more) => fromGithub(push([commit(1)], { sender: { login: "grace-h" }, ...more }));
const withRoute = (settings, match) => ({ one: { ...settings, routes: [{ match, rooms: [MATCHED] }] } });

test.each([
  ["a commit", GIT, gitPush({}), { ...OF_GIT, type: "commit", branch: "main", actor: "grace-h", text: "*Commit 1*" }],
  [
    "a tag",
    GIT,
    gitPush({ ref: "refs/tags/v1", before: ZERO, after: sha(1) }),
    { ...OF_GIT, type: "tag", branch: "", action: "create" },
  ],
  [
    "a deleted branch",
    GIT,
    gitPush({ ref: "refs/heads/fix/a", after: ZERO, commits: [], head_commit: null }),
    { ...OF_GIT, type: "branch", branch: "fix*a", action: "delete" },
  ],
  [
    "a pull request",
    GIT,
    delivery(pullHook("opened")),
    { ...OF_GIT, type: "pull_request", action: "opened", actor: "!unknown" },
  ],
  [
    "a failed run",
    GIT,
    delivery(runHook(1, "failure")),
    { type: "run", action: "failed", urgent: true, branch: "main" },
  ],
  [
    "a reading",
    { kind: "measurement", backlog: "latest" },
    ['door,host=db1,Floor=2,event=open,series=a,type=x,text=x state="open"', TEXT],
    { type: "reading", device: "db1", host: "db1", floor: 2, event: "open", series: "a", text: "*db1*" },
  ],
  ["a location", { kind: "geo" }, [{ device: "van", lat: 52, lon: 13 }], { type: "location", device: "van" }],
  [
    "a link",
    { kind: "url" },
    [{ url: "http://127.0.0.1/tides", comment: "Read this" }],
    { type: "resource", text: "http://127.0.0.1/*read this" },
  ],
  [
    "a message",
    { kind: "message" },
    [{ text: "**Backup** done" }],
    { type: "message", urgent: false, text: "*backup*done" },
  ],
  [
    "a monitor's alert",
    { kind: "message" },
    [alertmanagerBody([{ alertname: "Full", severity: "page", Team: "db", source: "x" }])],
    { type: "alert", alert: "Full", state: "firing", severity: "page", team: "db", urgent: true },
  ],
])("%s has its labels", async (_what, settings, [body, headers], match) => {
  const server = await startServer(withRoute(settings, { source: "one", ...match }));
  expect((await server.post(`/${settings.kind}/one`, body, headers)).status).toBe(202);
  expect((await server.stored()).map(({ room }) => room)).toEqual([MATCHED]);
});

test("a tick has its labels", async () => {
  const settings = { kind: "cron", schedule: "* * * * * *", text: "Water" };
  const server = await startServer(withRoute(settings, { type: "tick", text: "water*" }));
  await until(async () => (await server.stored()).length > 0);
  expect((await server.stored())[0].room).toBe(MATCHED);
});

test("a feed's entry has its labels", async () => {
  const items = [];
  const site = await serve((_request, response) => {
    items.unshift({ id: `${items.length}`, url: `https://example.org/${items.length}`, title: "Tides" });
    response.end(JSON.stringify({ version: "https://jsonfeed.org/version/1.1", items }));
  });
  const settings = { kind: "feed", url: site.url, every: "1s", allow_hosts: ["127.0.0.1"] };
  const server = await startServer(withRoute(settings, { type: "resource", text: "*tides*" }));
  await until(async () => (await server.stored()).length > 0);
  expect((await server.stored())[0].room).toBe(MATCHED);
});

test("a silent device matches under the tag that its name came in", async () => {
  const server = await startServer(
    withRoute({ kind: "measurement", expect_every: "1s" }, { type: "alert", host: "db1" }),
  );
  await server.post("/measurement/one", "cpu,host=db1 load=1", TEXT);
  await until(async () => (await server.stored()).length > 1);
  expect(await server.bodies(MATCHED)).toEqual([expect.stringContaining("silent")]);
});
