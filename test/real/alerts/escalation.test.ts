import { expect, test } from "vitest";
import { causesIn } from "../../../src/protocol/bundle.ts";
import { group } from "../../support/alert-world.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { until } from "../../support/until.ts";
import { scene } from "../support/bridge.ts";
import { startReplicas } from "../support/replicas.ts";
import { User } from "../support/users.ts";

test("across kills of the leading replica, each step rings its person once, and a storm shares its steps", async () => {
  const stage = await scene();
  const people = await Promise.all(["ada", "bob", "cy", "di"].map((name) => User.register(stage.homeserver, name)));
  for (const person of people) await person.join(stage.room);
  const [first, ...later] = people.map(({ id }) => id);
  const onCall = {
    notify: [first],
    urgent_first: true,
    follow_ups: "card",
    escalate: later.map((id, index) => ({ after: `${2 + 2 * index}s`, notify: [id] })),
  };
  const sources = { job: { kind: "heartbeat", every: "1h", ...onCall }, ops: { kind: "message", ...onCall } };
  const { leader, other } = await startReplicas(stage, sources);
  const standby = other(await leader());
  await fetch(`${standby.url}/heartbeat/job/${SECRET}/fail`);
  await standby.post("/message/ops", group(Array.from({ length: 150 }, (_, index) => [`h${index}`, Date.now()])));
  const rings = async () => (await stage.read()).filter(({ msgtype }) => msgtype === "m.text");
  for (let heard = 0; heard < 8; heard = (await rings()).length) {
    await until(async () => (await rings()).length > heard, 30_000);
    await (await leader()).crashAndRestart();
  }
  await fetch(`${standby.url}/heartbeat/job/${SECRET}`);
  await until(async () => (await stage.bodies()).some((body) => body.startsWith("* ✅ job")), 30_000);

  for (const source of ["job", "ops"]) {
    const own = (await rings()).filter((content) => content[ORIGIN].source === source);
    expect(own.map((content) => content["m.mentions"].user_ids)).toEqual(people.map(({ id }) => [id]));
    expect(own.at(-1).body).toMatch(
      source === "job" ? /^📣 job · no answer for 6 s/ : /^📣 150 alerts · no answer for 6 s/,
    );
  }
  const firing = (await stage.read()).flatMap(causesIn).filter((cause) => cause[ORIGIN]?.alert?.state === "firing");
  expect(firing).toHaveLength(151);
  // The homeserver's own push rules say whose phones rang.
  for (const person of people) {
    const highlights = async () => (await person.call("GET", "/notifications?only=highlight")).notifications;
    await until(async () => (await highlights()).length >= 2);
    expect(await highlights()).toHaveLength(2);
  }
});
