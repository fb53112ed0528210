import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/load.ts";
import { needlessSettings } from "../../src/config/needless-settings.ts";

const rooms = ["#a:example.org"];
const notify = ["@ada:example.org"];
const escalate = [{ after: "10m", notify }];
const digest = "0 9 * * *";
const rule = { quantity: "temperature", above: 30 };
const REQUIRED = {
  cron: { schedule: "@daily" },
  feed: { url: "https://example.org/feed" },
  heartbeat: { secret: "a-secret", every: "1d" },
};
const routed = (route) => ({ routes: [{ match: { text: "a*" }, rooms, ...route }] });

function warnedOf(kind, own, defaults?) {
  const one = { kind, rooms, ...(REQUIRED[kind] ?? { secret: "a-secret" }), ...own };
  const source = { ...parseConfig({ defaults, sources: { one } }).sources.one, name: "one" };
  return needlessSettings(source, (key) => key in one).map((sentence) => /^"(.*?)" has no effect: /.exec(sentence)[1]);
}

test.each([
  ["cron", { notify }, ["notify"]],
  ["cron", { notify, notify_on: "all", digest }, ["notify", "notify_on"]],
  ["url", { notify, follow_ups: "thread", urgent_first: true }, ["notify", "follow_ups", "urgent_first"]],
  ["geo", { notify, escalate, remind_every: "1h" }, ["notify", "escalate", "remind_every"]],
  ["measurement", { bundle: true, follow_ups: "edit" }, ["follow_ups"]],
  ["measurement", { alerts: [rule, { ...rule, notify }] }, ["alerts[1].notify"]],
  ["geo", { post: "alerts", min_distance: "50m" }, ["min_distance"]],
  ["message", { notify_on: "all" }, ["notify_on"]],
  ["message", routed({ notify, digest }), ["routes[0].notify"]],
  ["message", routed({ notify, match: { urgent: false } }), ["routes[0].notify"]],
  ["message", { routes: [{ rooms }] }, ["rooms"]],
  ["message", { notify, routes: [{ rooms, match: { text: "*" }, notify: "room" }] }, ["notify", "rooms"]],
  ["cron", routed({ escalate }), ["routes[0].escalate"]],
  ["feed", { timezone: "Asia/Tokyo", locations: "notice" }, ["timezone", "locations"]],
  ["heartbeat", { timezone: "Asia/Tokyo" }, ["timezone"]],
  ["heartbeat", { quiet: "22:00-07:00", digest }, ["quiet", "digest"]],
  ["git", { notify, follow_ups: "card" }, ["notify", "follow_ups"]],
  ["git", { runs: "changes", drafts: false, labels: "bug" }, ["runs", "drafts", "labels"]],
  ["message", { notify: "involved" }, ["notify"]],
  ["message", { notify: ["involved", ...notify] }, ["involved"]],
  ["git", { notify: "involved", events: "push, release" }, ["notify"]],
  ["git", { notify: "involved", events: "all", notify_on: "all" }, ["notify_on"]],
  ["git", { notify: "involved", events: "comment", digest }, ["notify"]],
  ["git", { events: "all", ...routed({ notify: "involved", digest }) }, ["routes[0].notify"]],
  ["git", { events: "issue", tags: "v*", max_commits: 5 }, ["tags", "max_commits"]],
])("a %s source with %j is warned of %j", (kind, own, settings) => {
  expect(warnedOf(kind, own)).toEqual(settings);
});

test.each([
  ["cron", { notify, notify_on: "all", timezone: "Asia/Tokyo" }],
  ["cron", { notify, ...routed({ notify_on: "all" }) }],
  ["cron", { notify: [], follow_ups: "post", urgent_first: false, locations: "map" }],
  ["geo", { notify, escalate, remind_every: "1h", expect_every: "1h", locations: "notice", timezone: "Asia/Tokyo" }],
  ["measurement", { follow_ups: "edit" }],
  ["measurement", { alerts: [{ ...rule, notify, msgtype: "m.text" }] }],
  ["measurement", { notify, alerts: [{ ...rule, notify }] }],
  ["message", { notify, digest, escalate }],
  ["feed", { notify, follow_ups: "card", timezone: "Asia/Tokyo", ...routed({ digest }) }],
  ["heartbeat", routed({ digest })],
  ["git", { notify, runs: "changes", routes: [{ rooms, events: "run" }] }],
  ["git", { notify: "involved", events: "review_request", follow_ups: "card", drafts: false }],
  ["git", { notify: ["involved", ...notify], runs: "changes", events: "status", urgent_first: true }],
  ["git", { routes: [{ rooms, repositories: "acme/*" }] }],
])("a %s source with %j gets no warning", (kind, own) => {
  expect(warnedOf(kind, own)).toEqual([]);
});

test("a default gets no warning, and counts when other settings are judged", () => {
  const defaults = { notify, follow_ups: "card", urgent_first: true, timezone: "Asia/Tokyo", ...routed({ escalate }) };
  expect(warnedOf("url", {}, defaults)).toEqual([]);
  expect(warnedOf("url", { notify_on: "all" }, defaults)).toEqual([]);
});
