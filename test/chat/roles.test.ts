import { expect, onTestFinished, test, vi } from "vitest";
import { configuredRole } from "../../src/chat/roles.ts";
import { TOKEN } from "../support/admin.ts";
import { ADA, ADMIN, chatIn, ON_CALL, OTHER_ROOM, STRANGER, startChat } from "../support/chat.ts";
import { ROOM, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const commandsIn = ([help]) => [...help.matchAll(/^!cause (\w+)/gm)].map(([, verb]) => verb);

test.each([
  [["@*:example.org"], "@ada:example.org", "team"],
  [["@*:Example.org"], "@ada:example.org", "team"],
  [["@*:example.org"], "@ada:example.org.evil.net", "stranger"],
  [["@*:example.org"], "@ada:notexample.org", "stranger"],
  [["@*:example.org"], "@ada:evil.net:example.org", "stranger"],
  [["@*:example.org"], "@ada:example.org:8448", "stranger"],
  [["@*:8448"], "@ada:evil.net:8448", "stranger"],
  [["@*:*.example.org"], "@ada:eu.example.org", "team"],
  [["@ops-*:localhost:8008"], "@ops-ada:localhost:8008", "team"],
  [["@ada:example.org"], "@ADA:example.org", "stranger"],
  [["*"], "@anyone:anywhere.net", "team"],
  [["@*:example.org", "!@guest-*:example.org"], "@guest-1:example.org", "stranger"],
  [["!@guest-*:example.org"], "@anyone:anywhere.net", "stranger"],
  [[], "@bob:people.org", "team"],
  [["*", "!@admin:*"], ADMIN, "admin"],
])("with the team %j, %s is: %s", (team, userId, role) => {
  expect(configuredRole(userId, { matrix: { admins: [ADMIN], team }, people: { "@bob:people.org": null } })).toBe(role);
});

test("help lists what each person may do, and who may do more", async () => {
  const { ask, report } = await startChat();
  await report("ops", ["DiskFull"]);
  const [stranger, rung, team, admin] = [
    await ask(STRANGER, "help"),
    await ask(ON_CALL, "help"),
    await ask(ADA, ""),
    await ask(ADMIN, "HELP"),
  ];
  const everyday = ["help", "alerts", "ack", "snooze", "resolve"];
  const ofTeam = [...everyday, "list", "now", "chart", "mute", "unmute", "remind", "reminders", "cancel", "zone"];
  expect([stranger, rung, team].map(commandsIn)).toEqual([["help"], everyday, ofTeam]);
  expect(commandsIn(admin)).toEqual(expect.arrayContaining([...ofTeam, "status", "set", "add", "pause", "rotate"]));
  expect([stranger, rung, team, admin].map(([help]) => help.includes(ADMIN))).toEqual([true, true, true, false]);
  expect(commandsIn(await ask(ON_CALL, "help", {}, OTHER_ROOM))).toEqual(["help"]);
});

test("each person sees and answers only their own share of the alerts", async () => {
  const { ask, report, states } = await startChat({ quiet: { kind: "message" } });
  await report("ops", ["Rang"]);
  await report("quiet", ["Unrung"]);
  await report("lab", ["Elsewhere"]);
  const named = (bodies) => bodies.join().match(/Rang|Unrung|Elsewhere/g);
  expect(named(await ask(ON_CALL, "alerts"))).toEqual(["Rang"]);
  expect(named(await ask(ADA, "alerts"))).toEqual(["Rang", "Unrung"]);
  expect(named(await ask(ADMIN, "alerts"))).toEqual(["Rang", "Unrung"]);
  expect(named(await ask(ADA, "alerts", {}, OTHER_ROOM))).toEqual(["Elsewhere"]);

  expect(await ask(STRANGER, "resolve Rang")).toEqual([expect.stringMatching(/^Only Causeway's admins and team/)]);
  expect(await ask(ON_CALL, "resolve Unrung")).toEqual([expect.stringMatching(/^No alert .* called "Unrung"/)]);
  for (const user of [ADA, ADMIN]) {
    const [real, madeUp] = [
      await ask(user, "resolve Rang", {}, OTHER_ROOM),
      await ask(user, "resolve Ring", {}, OTHER_ROOM),
    ];
    expect(real[0].replace(/\d+ days/, "")).toBe(madeUp[0].replace("Ring", "Rang").replace(/\d+ days/, ""));
  }
  for (const user of [ADA, ON_CALL])
    expect(await ask(user, "pause ops")).toEqual([expect.stringMatching(/^Only .*admins can/)]);
  expect(await states()).toEqual({ Rang: "firing", Unrung: "firing", Elsewhere: "firing" });

  expect(await ask(ON_CALL, "ack")).toEqual([`👀 Rang · acknowledged by ${ON_CALL}`]);
  expect(await ask(ADA, "snooze unrung 2h")).toEqual([`💤 Unrung · snoozed for 2 h by ${ADA}`]);
  await ask(ADMIN, "resolve", {}, OTHER_ROOM);
  expect(await states()).toEqual({ Rang: "acknowledged", Unrung: "snoozed" });
  expect(await ask(ADMIN, "pause ops")).toEqual(["ops is paused."]);
});

test("a user whom an escalation rang may answer from then on, and a ring of the whole room lets nobody in", async () => {
  const escalate = [
    { after: "1ms", notify: "room" },
    { after: "2ms", notify: "@bob:pager.net" },
    { after: "1h", notify: "@later:pager.net" },
  ];
  const { server, react, report, news, states } = await startChat({ ops: { kind: "message", escalate } });
  const [alert] = await report("ops", ["DiskFull"]);
  const step = await until(() => server.homeserver.events.find(({ content }) => content["m.mentions"].user_ids));
  for (const user of [STRANGER, "@later:pager.net"]) react(user, alert, "✅");
  react("@bob:pager.net", step, "👀");
  await news();
  expect(await states()).toEqual({ DiskFull: "acknowledged" });
});

test("strangers share one answer a minute in a room, also across a restart with commands that waited", async () => {
  const { server, ask, type, said } = await startChat();
  await server.app.close();
  for (const text of ["!cause", "!cause nonsense", "!cause ack", "!cause status"])
    type(`@${text.length}:outside.net`, text);
  type(STRANGER, "!cause help", {}, OTHER_ROOM);
  await server.start();
  expect(await said()).toEqual([expect.stringMatching(/^Commands:/), expect.stringMatching(/^Commands:/)]);
  await server.restart();
  expect([await ask(STRANGER, "help"), (await ask(ADA, "help")).length]).toEqual([[], 1]);

  const realNow = Date.now;
  const later = vi.spyOn(Date, "now").mockImplementation(() => realNow() + 60_000);
  onTestFinished(() => later.mockRestore());
  expect([(await ask(STRANGER, "nonsense")).length, await ask(STRANGER, "help")]).toEqual([1, []]);
});

test.each([
  ["notify", { kind: "message", notify: ON_CALL }, {}],
  ["escalate", { kind: "message", escalate: { after: "1h", notify: ON_CALL } }, {}],
  ["a route", { kind: "message", routes: { rooms: ROOM, notify: ON_CALL } }, {}],
  ["a rule", { kind: "measurement", alerts: { quantity: "t", above: 1, notify: ON_CALL } }, {}],
  ["notify, beside an effect", { kind: "message", notify: ON_CALL }, { effects: { echo: true } }],
])("the chat begins when a source is added that rings a user by %s", async (_how, source, settings) => {
  const unnamed = { notes: { kind: "message", notify: "room" }, app: { kind: "git", notify: ON_CALL } };
  const server = await startServer(unnamed, { server: { admin_token: TOKEN }, ...settings });
  const { ask, following } = chatIn(server);
  const listeners = async () =>
    (await server.services.store.entries("matrix:sync").get(server.homeserver.userId))?.listeners ?? [];
  await server.post("/message/notes?wait=true", "The bot is in this room.");
  if (settings.effects) await following();
  expect(await listeners()).not.toContain("commands");
  expect((await server.admin("POST", "/admin/sources", { name: "new", rooms: [ROOM], ...source })).status).toBe(201);
  await until(async () => (await listeners()).includes("commands"));
  expect(await ask(STRANGER, "help")).toContainEqual(expect.stringContaining("none is configured"));
  expect(JSON.stringify(server.logged)).not.toContain("failed");
});
