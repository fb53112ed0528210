import { expect, test } from "vitest";
import { MOST_MUTES_PER_ROOM } from "../../src/routing/mutes.ts";
import { ADA, ADMIN, ON_CALL, OTHER_ROOM, STRANGER, startChat } from "../support/chat.ts";
import { SECRET } from "../support/constants.ts";
import { ROOM } from "../support/server.ts";
import { until } from "../support/until.ts";

const ALIAS = "#room:stand.in";
const BOTH = { both: { kind: "message", rooms: [ALIAS, OTHER_ROOM] } };

async function startMuting(sources = BOTH) {
  const chat = await startChat(sources);
  const { server } = chat;
  await until(() => server.services.store.entries("matrix:aliases").get(ALIAS));
  return {
    ...chat,
    mutes: async () => (await server.admin("GET", "/admin/mutes")).body.mutes,
    async send(...texts) {
      for (const text of texts) await server.post("/message/both", text);
      await chat.news();
    },
    /** The texts in a room that start with "note", once there are at least so many. */
    notes: (room, count = 0) =>
      until(async () => {
        const notes = (await server.bodies(room)).filter((body) => body.startsWith("note"));
        return notes.length >= count && notes;
      }),
  };
}

test("a mute holds in its own room only, across a restart, and unmute posts what it held in order", async () => {
  const { server, ask, send, notes } = await startMuting();
  expect(await ask(ADA, "mute Both for 2 hours")).toEqual([
    expect.stringMatching(/^🔇 both is muted in this room until \d{4}-\d\d-\d\d \d\d:\d\d UTC\. /),
  ]);
  await send("note 1");
  await server.restart();
  await send("note 2");
  expect([await notes(ROOM), await notes(OTHER_ROOM)]).toEqual([[], ["note 1", "note 2"]]);
  expect((await ask(ADMIN, "status"))[0]).toMatch(/Held: 2\. .*\nboth holds 2 messages\./);
  expect(await ask(ADA, "unmute both", {}, OTHER_ROOM)).toEqual(["both is not muted in this room."]);
  expect((await ask(ADA, "mute both 3h"))[0]).toContain("Held so far: 2 messages.");
  expect(await ask(ADA, "unmute both")).toContain(
    "both is no longer muted in this room. 2 held messages are released.",
  );
  expect(await notes(ROOM, 2)).toEqual(["note 1", "note 2"]);
});

test("a mute that is made shorter ends at its new time, and is then cleared", async () => {
  const { server, ask, send, notes } = await startMuting();
  await ask(ADA, "mute both 1d text=“note one*”");
  await send("note one", "note two");
  expect(await notes(ROOM)).toEqual(["note two"]);
  await ask(ADA, 'mute both 1s TEXT="note one*"');
  expect(await notes(ROOM, 2)).toEqual(["note two", "note one"]);
  await until(async () => !(await server.services.store.entries("sources").get("both")));
  expect(server.services.sources.mutesOf("both")).toEqual([]);
});

test("a stranger, a team member in another room and an admin each get exactly what they should", async () => {
  const { server, ask, send, mutes } = await startMuting({
    ...BOTH,
    routed: { kind: "message", rooms: [OTHER_ROOM], routes: [{ match: { severity: "page" }, rooms: [ROOM] }] },
    blog: { kind: "feed", url: "http://127.0.0.1:9/private-token" },
    home: { kind: "mqtt", url: "mqtt://127.0.0.1:9", topics: ["private-topic/#"] },
  });
  await server.post("/message/ops", { alerts: [{ status: "firing", labels: { alertname: "Rings" } }] });
  await ask(ADA, "alerts");
  const refusal = [expect.stringMatching(/^Only Causeway's admins and team can/)];
  expect(await ask(STRANGER, "mute ops 1h")).toEqual(refusal);
  for (const command of ["mute ops 1h", "unmute ops", "list"]) expect(await ask(ON_CALL, command)).toEqual(refusal);
  for (const command of ["status", "pause ops 1h", "resume ops", "set ops bundle on", "remove ops", "rotate ops"])
    expect(await ask(ADA, command)).toEqual([expect.stringMatching(/^Only Causeway's admins can/)]);
  for (const user of [ADA, ADMIN])
    for (const command of ["mute NAME 1h", "mute NAME never", "mute NAME 1h colour", "unmute NAME"])
      for (const name of ["ops", "oops", "causeway:trouble"])
        expect(await ask(user, command.replace("NAME", name), {}, OTHER_ROOM)).toEqual([
          `No source named "${name}" posts to this room. "!cause list" shows those that do.`,
        ]);
  expect(await mutes()).toEqual([]);

  await ask(ADA, "mute routed 1h host=db*");
  await ask(ADA, "mute both 1h", {}, OTHER_ROOM);
  await ask(ADMIN, "pause blog 1h");
  await send("note");
  const list = async (user, room) => (await ask(user, "list", {}, room)).at(-1).replace(/\d{4}-.*? UTC/g, "TIME");
  expect((await list(ADA, ROOM)).split("\n")).toEqual([
    "Sources that post to this room:",
    "ops (message)",
    "both (message)",
    "routed (message)",
    `🔇 muted here until TIME by ${ADA}: host=db*`,
    "blog (feed, paused until TIME)",
    "home (mqtt)",
  ]);
  expect((await list(ADA, OTHER_ROOM)).split("\n")).toEqual([
    "Sources that post to this room:",
    "lab (message)",
    "both (message, 1 message held)",
    `🔇 muted here until TIME by ${ADA}`,
    "routed (message)",
  ]);
  const forAdmin = await list(ADMIN, ROOM);
  expect(forAdmin).toContain(
    `both (message, 1 message held) → ${ALIAS}, ${OTHER_ROOM}\n🔇 muted in ${OTHER_ROOM} until`,
  );
  expect(forAdmin).toContain(`lab (message) → ${OTHER_ROOM}`);
  expect(JSON.stringify(server.homeserver.events)).not.toMatch(new RegExp(`${SECRET}|private-token`));
});

test("a mute that isn't understood is refused with the reason, and mutes nothing", async () => {
  const { ask, mutes } = await startMuting({ ...BOTH, app: { kind: "git" } });
  for (const [words, reason] of [
    ["both", "Usage: !cause mute SOURCE DURATION [label=glob …]"],
    ["both 1", "with its unit"],
    ["both 31d", "between 1s and 30d"],
    ["both host=db1 1h", 'The duration "host=db1"'],
    ["both 1h 30m", 'understand "30m"'],
    ["both 1h host = db1", 'understand "host = db1"'],
    ["both 1h host=", 'understand "host="'],
    ['both 1h text="disk full', "understand"],
    ["both 1h host==db1", "takes no operator"],
    ["both 1h host=(db|web)", "regular expression"],
    [`both 1h text=${"x".repeat(300)}`, "300 characters"],
    ["app 1h brnch=main", 'Did you mean "branch"?'],
    ["app 1h type=comit", 'Did you mean "commit"?'],
  ])
    expect(await ask(ADA, `mute ${words}`)).toEqual([expect.stringContaining(reason)]);
  expect(await mutes()).toEqual([]);
});

test("a room has a limited number of mutes for a source, which leaves other rooms theirs", async () => {
  const { type, said, ask, mutes } = await startMuting();
  for (let host = 0; host <= MOST_MUTES_PER_ROOM; host += 1) type(ADA, `!cause mute both 1h host=${host}`);
  expect((await said()).at(-1)).toContain(`${MOST_MUTES_PER_ROOM} mutes in a room`);
  for (const room of [ROOM, OTHER_ROOM]) expect((await ask(ADA, "mute both 2h host=0", {}, room))[0]).toMatch(/^🔇/);
  expect(await mutes()).toHaveLength(MOST_MUTES_PER_ROOM + 1);
});

test("a mute that is handled again after a crash keeps its end, and leaves the source's object alone", async () => {
  const { server, type, said, handleAgain, mutes } = await startMuting();
  const before = server.services.sources.get("both");
  const command = type(ADA, "!cause mute both 1h");
  await said();
  const [first, objects] = [await mutes(), server.services.sources.mutesOf("both")];
  await server.services.sources.setPaused("ops", true);
  expect(server.services.sources.get("both")).toBe(before);
  expect(server.services.sources.mutesOf("both")).toBe(objects);
  await handleAgain(command);
  expect([await said(), await mutes()]).toEqual([[], first]);
});

test("the admin API lists and ends mutes, and a source's mutes go with it", async () => {
  const { server, ask, send, notes, mutes } = await startMuting();
  await server.admin("POST", "/admin/sources", { name: "new", kind: "message", rooms: [ROOM] });
  for (const words of ["both 1h text=note*,x host!=db1", "new 1h", "ops 1h"]) await ask(ADA, `mute ${words}`);
  await send("note");
  const [mute, ...others] = (await server.admin("GET", "/admin/mutes?source=both")).body.mutes;
  expect([mute, mute.until - mute.since, others]).toMatchObject([
    { source: "both", rooms: [ALIAS, ROOM], match: { text: ["note*", "x"], host: ["!db1"] }, by: ADA },
    3_600_000,
    [],
  ]);
  const end = async () => (await server.admin("DELETE", `/admin/mutes/${mute.id}`)).status;
  expect([(await server.request("DELETE", `/admin/mutes/${mute.id}`)).status, await notes(ROOM)]).toEqual([401, []]);
  expect([await end(), await end(), await notes(ROOM, 1)]).toEqual([204, 404, ["note"]]);
  expect((await server.admin("GET", "/admin/mutes?source=none")).status).toBe(404);

  await ask(ADMIN, "remove new");
  await server.admin("POST", "/admin/sources", { name: "new", kind: "message", rooms: [ROOM] });
  const { ops, ...withoutOps } = server.config.sources;
  server.config.sources = withoutOps;
  await server.restart();
  await until(async () => !(await server.services.store.entries("sources").get("ops")));
  await server.services.sources.reconfigure({ sources: { ops } });
  expect(await mutes()).toEqual([]);
});

test("an answer to an alert that is held here gets a reply, since its note waits too", async () => {
  const { server, ask, news } = await startMuting();
  await ask(ADA, "mute both 1h");
  await server.post("/message/both", { alerts: [{ status: "firing", labels: { alertname: "Disk" } }] });
  await news();
  expect(await ask(ADA, "ack disk")).toContainEqual(expect.stringMatching(/^Done\. .* still held/));
  expect(await ask(ADA, "resolve disk", {}, OTHER_ROOM)).not.toContainEqual(expect.stringMatching(/^Done/));
});
