import { expect, onTestFinished, test, vi } from "vitest";
import { ADA, ADMIN, OTHER_ROOM, startChat } from "../support/chat.ts";
import { ROOM } from "../support/server.ts";
import { until } from "../support/until.ts";

function moveClock(byMs) {
  const realNow = Date.now;
  const moved = vi.spyOn(Date, "now").mockImplementation(() => realNow() + byMs);
  onTestFinished(() => moved.mockRestore());
}

async function startWithAdded(settings = {}) {
  const chat = await startChat({}, settings);
  const add = (name, source) => chat.server.admin("POST", "/admin/sources", { name, rooms: [ROOM], ...source });
  await add("app", { kind: "git" });
  const settingsOf = async (name) => (await chat.server.admin("GET", `/admin/sources/${name}`)).body.settings;
  return { ...chat, add, settingsOf };
}

test("every command refuses words that it doesn't understand, and does nothing", async () => {
  const { server, ask } = await startWithAdded();
  const before = server.services.sources.version;
  for (const command of ["help", "alerts", "status", "list", "unmute ops", "mute ops 1h", "pause ops", "pause ops 1h"])
    expect(await ask(ADMIN, `${command} acme/web`)).toEqual([expect.stringContaining('"acme/web"')]);
  for (const command of ["resume ops", "remove app", "rotate app", "add git web", "feed blog https://example.org/"])
    expect(await ask(ADMIN, `${command} now please`)).toEqual([expect.stringContaining('understand "now please"')]);
  for (const command of ["heartbeat job 1d 1h now", "heartbeat job 1d 1h UTC now", "set app bundle on now"])
    expect(await ask(ADMIN, command)).toHaveLength(1);
  expect(server.services.sources.version).toBe(before);
});

test("resume says how many requests were dropped, also before a restart, and counts each pause by itself", async () => {
  const { server, ask, report } = await startChat();
  expect(await ask(ADMIN, "resume ops")).toEqual(["ops is not paused."]);
  await ask(ADMIN, "pause ops");
  await Promise.all(["one", "two"].map((text) => server.post("/message/ops", text)));
  await server.restart();
  await ask(ADMIN, "pause ops 1h");
  await server.post("/message/ops", "three");
  // A pause only delays an alert.
  await report("ops", ["DiskFull"]);
  expect(await ask(ADMIN, "resume ops")).toContain("ops is running again. 3 requests were dropped.");
  await ask(ADMIN, "pause ops");
  expect(await ask(ADMIN, "resume ops")).toContain("ops is running again. Nothing was dropped.");
});

test.each(["running", "down"])("a pause with a duration ends by itself while Causeway is %s", async (state) => {
  const { server, ask } = await startChat({ daily: { kind: "cron", schedule: "0 3 * * *", timezone: "Asia/Tokyo" } });
  await ask(ADMIN, "pause ops 1 hour");
  expect(await ask(ADMIN, "pause daily for 3d")).toEqual([
    expect.stringMatching(/^daily is paused until .* Asia\/Tokyo\.$/),
  ]);
  await server.restart();
  expect((await server.post("/message/ops", "dropped")).status).toBe(200);
  if (state === "down") await server.app.close();
  moveClock(4 * 86_400_000);
  if (state === "down") await server.start();
  else await until(() => !server.services.sources.get("ops").paused);
  expect((await server.post("/message/ops", "posted")).status).toBe(202);
  expect([...(await ask(ADMIN, "resume ops")), ...(await ask(ADMIN, "resume daily"))]).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^ops is not paused\. Its last pause ended at .*\. 1 request was dropped\.$/),
      expect.stringMatching(/^daily is not paused\..* 3 ticks were dropped\.$/),
    ]),
  );
});

test("the admin API pauses for a duration, and resuming gives the number of dropped requests", async () => {
  const { server } = await startChat();
  const pause = (body, query = "") => server.admin("POST", `/admin/sources/ops/pause${query}`, body);
  for (const body of [{ duration: "soon" }, { duration: 60 }, { for: "1h" }])
    expect((await pause(body)).status).toBe(422);
  const hoursLeft = ({ body }) => body.paused_until && Math.round((body.paused_until - Date.now()) / 3_600_000);
  const answers = [await pause({ duration: "2h" }), await pause(undefined, "?duration=1d"), await pause(undefined)];
  expect(answers.map(hoursLeft)).toEqual([2, 24, undefined]);
  await server.post("/message/ops", "dropped");
  expect((await server.admin("POST", "/admin/sources/ops/resume")).body).toMatchObject({ paused: false, dropped: 1 });
});

test("a command that waited while Causeway was down counts from when it was typed", async () => {
  const { server, type, said } = await startChat();
  await server.app.close();
  for (const command of ["pause ops 1h", "mute ops 1h", "pause lab 3h"])
    type(ADMIN, `!cause ${command}`).origin_server_ts -= 7_200_000;
  await server.start();
  expect((await said()).map((reply) => reply.includes("nothing was done"))).toEqual([true, true, false]);
  expect(Math.round((server.services.sources.pausedUntil("lab") - Date.now()) / 3_600_000)).toBe(1);
});

test("a pause that is handled again after a crash keeps its end and its count", async () => {
  const { server, type, said, ask, handleAgain } = await startChat();
  const command = type(ADMIN, "!cause pause ops 1h");
  await said();
  const end = server.services.sources.pausedUntil("ops");
  await server.post("/message/ops", "dropped");
  await handleAgain(command);
  expect([await said(), server.services.sources.pausedUntil("ops")]).toEqual([[], end]);
  expect(await ask(ADMIN, "resume ops")).toEqual(["ops is running again. 1 request was dropped."]);
});

test("set changes a source at once and for good, and default and off go back", async () => {
  const { server, ask, add, settingsOf } = await startWithAdded({ defaults: { quiet: "22:00-07:00" } });
  const set = async (words) => (await ask(ADMIN, `set app ${words}`))[0];
  expect([await set("Rooms: #a:stand.in !b:stand.in"), await set("bundle=yes"), await set("quiet off")]).toEqual([
    'app now has rooms: [ "#a:stand.in", "!b:stand.in" ]',
    "app now has bundle: yes",
    "app now has quiet: off",
  ]);
  await set("routes [{match: {branch: “release/*”}, rooms: [#rel:stand.in], notify: @ada:example.org}]");
  await server.restart();
  const app = () => server.services.sources.get("app");
  expect([app().quiet, app()]).toMatchObject([
    undefined,
    { bundle: true, routes: [{ match: { branch: ["release/*"] }, rooms: ["#rel:stand.in"], notify: [ADA] }] },
  ]);
  expect(await set("quiet Default")).toBe("app has the default for quiet again.");
  expect([app().quiet, (await settingsOf("app")).quiet]).toEqual([["22:00-07:00"], undefined]);

  const { secret } = (await add("notes", { kind: "message" })).body;
  await ask(ADMIN, `set notes rooms ${OTHER_ROOM}`);
  await ask(ADMIN, "set notes template {{ data.who | default: “Nobody” }} said “hi”");
  await server.post("/message/notes", { text: "x" }, { authorization: `Bearer ${secret}` });
  expect((await server.bodies(OTHER_ROOM)).at(-1)).toBe("Nobody said “hi”");
});

test("set refuses what it must not take, repeats no secret, and changes nothing", async () => {
  const { server, ask, add } = await startWithAdded();
  await add("home", { kind: "mqtt", url: "mqtt://127.0.0.1:9", topics: "a/#", username: "ada", password: "hunter2" });
  await add("blog", { kind: "feed", url: "http://127.0.0.1:9/feed" });
  await add("notes", { kind: "message" });
  const before = server.services.sources.version;
  for (const [words, reason] of [
    ["app bundle", "Usage: !cause set NAME KEY VALUE"],
    ["ops bundle on", "is in the configuration file"],
    ["nobody bundle on", "no source named"],
    ["app bundel on", 'Did you mean "bundle"?'],
    ["app bundel default", 'Did you mean "bundle"?'],
    ["app __proto__ on", "is not a setting"],
    ["app rooms.first #a:example.org", 'Set "rooms" as a whole'],
    ["app bundle perhaps", "must be true or false"],
    ["app rooms default", "rooms is missing"],
    ["app routes [{rooms: ", "not valid YAML"],
    ["app kind message", "keeps its name and its kind"],
    ["notes transform a.js", "only the configuration file"],
    ["app secret hunter2", "!cause rotate"],
    ["home password hunter2", "Everyone in this room"],
    ["ops password hunter2", "Everyone in this room"],
    ["home username hunter2", "Everyone in this room"],
    ["blog url http://ada:hunter2@127.0.0.1:9/", "Everyone in this room"],
    ["blog url http://127.0.0.1:9/?token=hunter2", "Everyone in this room"],
    ["notes api {url: http://127.0.0.1:9, token: hunter2}", "Everyone in this room"],
    ["home url mqtt://127.0.0.1:10", "has a login"],
    ["blog allow_hosts 127.0.0.1", "can allow private hosts"],
  ]) {
    const [reply] = await ask(ADMIN, `set ${words}`);
    expect([words, reply, reply.includes("hunter2")]).toEqual([words, expect.stringContaining(reason), false]);
  }
  expect(server.services.sources.version).toBe(before);
});

test("a change of the admins and the team holds for the next command, and for Causeway's own alerts", async () => {
  const { server, ask } = await startChat();
  Object.assign(server.services.config.matrix, { admins: [ADA], team: [ADMIN] });
  expect([await ask(ADMIN, "pause ops"), await ask(ADA, "pause ops")]).toEqual([
    [expect.stringMatching(/^Only/)],
    ["ops is paused."],
  ]);
  expect(server.services.trouble.notify).toEqual([ADA]);
});

test("set says when the setting can have no effect", async () => {
  const { ask } = await startChat({});
  await ask(ADMIN, 'cron tea "0 0 29 2 *"');
  expect((await ask(ADMIN, "set tea notify room"))[0]).toMatch(/\n"notify" has no effect: .* set notify_on: all\.$/);
  expect((await ask(ADMIN, "set tea notify_on all"))[0]).toBe("tea now has notify_on: all");
});
