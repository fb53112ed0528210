import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { origin } from "../../support/constants.ts";
import { png } from "../../support/images.ts";
import { commit, fromGithub, push } from "../../support/pushes.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { User } from "../support/users.ts";

/** A room of three, since everything but a notice sounds in a room of two. */
async function group() {
  const stage = await scene();
  const bystander = await User.register(stage.homeserver, "bystander");
  for (const user of [bystander, stage.bot]) await user.join(stage.room);
  /** What the bot's messages gave a user, oldest first. A later message shows that the homeserver has judged them all. */
  const notified = async (user) => {
    const { event_id } = await (user === bystander ? stage.reader : bystander).say(stage.room, "the end");
    const all = await until(async () => {
      const { notifications } = await user.call("GET", "/notifications?limit=100");
      return notifications.some(({ event }) => event.event_id === event_id) && notifications;
    });
    const highlights = ({ set_tweak, value = true }) => set_tweak === "highlight" && value;
    return all
      .filter(({ event }) => event.sender === stage.bot.id)
      .map(({ event, actions }) => `${actions.some(highlights) ? "highlight" : "plain"}: ${event.content.body}`)
      .reverse();
  };
  return { ...stage, bystander, notified };
}

async function empower({ reader, room, bot }) {
  const path = `/rooms/${room}/state/m.room.power_levels`;
  const levels = await reader.call("GET", path);
  await reader.call("PUT", path, { ...levels, users: { ...levels.users, [bot.id]: 50 } });
}

test("what is urgent highlights for the named user, as an edit, a thread reply and a file too, and nothing else notifies", async () => {
  const stage = await group();
  await empower(stage);
  const notify = [stage.reader.id];
  const bridge = await startBridge(stage, {
    edits: { kind: "message", notify, follow_ups: "edit" },
    threads: { kind: "message", notify, follow_ups: "thread" },
    pager: { kind: "message", notify, notify_on: "all", bundle: true },
    app: { kind: "git", notify, bundle: true },
    van: { kind: "geo", notify, locations: "notice" },
  });
  const say = (source, text, more = {}) => bridge.post(`/message/${source}?wait=true`, { text, ...more });
  const names = `@room ${stage.reader.id} ${stage.bystander.id}`;
  await say("edits", names);
  await say("edits", "alone", { urgent: true });
  for (const source of ["edits", "threads"]) {
    await say(source, "first", { about: "x" });
    await say(source, `in ${source}`, { about: "x", urgent: true });
    await say(source, names, { about: "x" });
  }
  await say("pager", "any");
  await bridge.post("/git/app?wait=true", ...fromGithub(push([commit(1, { message: names }), commit(2)])));
  await bridge.post("/geo/van?wait=true", { lat: 52.5, lon: 13.4 });
  const picture = join(bridge.folder, "door.png");
  writeFileSync(picture, png(64, 48));
  const sent = await bridge.cli(["send", "threads", "Ring", "--file", picture, "--about", "x", "--urgent", "--wait"]);
  expect(sent.code, sent.output).toBe(0);

  expect((await stage.read(12))[11]).toMatchObject({
    msgtype: "m.image",
    filename: "door.png",
    info: { w: 64, h: 48 },
    "m.relates_to": { rel_type: "m.thread" },
    ...origin("threads", { about: "x", urgent: true }),
  });
  expect(await stage.notified(stage.reader)).toEqual(
    ["alone", "* in edits", "in threads", "any", "Ring"].map((body) => `highlight: ${body}`),
  );
  expect(await stage.notified(stage.bystander)).toEqual(
    ["alone", "in threads", "any", "Ring"].map((body) => `plain: ${body}`),
  );
});

test("check joins the room of report_to, and tests the power to ring everyone for it and for a step of escalate", async () => {
  const stage = await scene();
  const ops = await stage.reader.createRoom();
  const sources = { fire: { kind: "message", escalate: [{ after: "10m", notify: "room" }] } };
  const bridge = await startBridge(stage, sources, { matrix: { report_to: ops } }, { start: false });
  const { code, output } = await bridge.cli(["check"]);
  expect(code).toBe(1);
  for (const room of [stage.room, ops]) expect(output).toContain(`✗ Room ${room}: Notifying the whole room`);

  bridge.configure({}, { matrix: { report_to: ops, admins: [stage.reader.id] } });
  expect(await bridge.cli(["check"])).toEqual({
    code: 0,
    output: expect.stringContaining(`✓ Room ${ops}: joined, may post, not encrypted`),
  });
});

test("notify: room highlights for everyone once the bot has the power, and check says while it hasn't", async () => {
  const stage = await group();
  const bridge = await startBridge(stage, { fire: { kind: "message", notify: "room" } });
  expect(await bridge.cli(["check"])).toEqual({
    code: 1,
    output: expect.stringContaining(`("notify: room") needs power level 50, and ${stage.bot.id} has 0`),
  });
  await bridge.post("/message/fire?wait=true", { text: "powerless", urgent: true });
  await empower(stage);
  expect(await bridge.cli(["check"])).toEqual({ code: 0, output: expect.stringContaining("and notify everyone") });
  await bridge.post("/message/fire?wait=true", { text: "@room drill" });
  await bridge.post("/message/fire?wait=true", { text: "fire", urgent: true });
  for (const user of [stage.reader, stage.bystander])
    expect(await stage.notified(user)).toEqual(["plain: powerless", "highlight: fire"]);
});
