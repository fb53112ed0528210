import { expect, test } from "vitest";
import { ORIGIN, SECRET } from "../support/constants.ts";
import { multipart } from "../support/multipart.ts";
import { ROOM, startServer } from "../support/server.ts";

async function start(settings = {}) {
  const server = await startServer({ ops: { kind: "message", ...settings }, other: { kind: "message" } });
  const hook = `/discord/ops/${SECRET}`;
  return {
    server,
    send: async (body, query = "", headers = {}) =>
      (await server.request("POST", `${hook}?wait=true${query}`, body, headers)).body.id,
    edit: (id, content) => server.request("PATCH", `${hook}/messages/${id}`, { content }),
    /** Each event's text, its relation, and the place of the event that it relates to. */
    async room(roomId = ROOM) {
      await server.room();
      const events = server.homeserver.events.filter(({ room_id }) => room_id === roomId);
      return events.map(({ content: { body, "m.relates_to": relation } }) =>
        relation
          ? [body, relation.rel_type, events.findIndex(({ event_id }) => event_id === relation.event_id)]
          : [body],
      );
    },
  };
}

test.each([
  [{}, "* ", "m.replace"],
  [{ follow_ups: "edit", bundle: true }, "* ", "m.replace"],
  [{ follow_ups: "thread" }, "", "m.thread"],
])(
  "with %j, an edit follows up on the message with that id, also after a restart",
  async (settings, mark, relation) => {
    const { server, send, edit, room } = await start(settings);
    const first = await send({ content: "A" });
    await room();
    const second = await send({ content: "B" });
    expect(BigInt(first)).toBeLessThan(2n ** 63n);
    expect(await edit(first, "A2")).toMatchObject({ status: 200, body: { id: first } });
    await room();
    await server.restart();
    await edit(second, "B2");
    await edit(first, "A3");
    expect(await room()).toEqual([
      ["A"],
      ["B"],
      [`${mark}A2`, relation, 0],
      [`${mark}B2`, relation, 1],
      [`${mark}A3`, relation, 0],
    ]);
    expect((await server.room())[0][ORIGIN].about).toBeUndefined();
  },
);

test("an edit that comes before its message is posted finds it in each room", async () => {
  const rooms = [ROOM, "!second:stand.in"];
  const { send, edit, room } = await start({ rooms });
  await edit(await send({ content: "A" }), "A2");
  for (const each of rooms) expect(await room(each)).toEqual([["A"], ["* A2", "m.replace", 0]]);
});

test("an edit of a follow-up goes to the first message about the thing", async () => {
  const { send, edit, room } = await start({ follow_ups: "edit" });
  await send({ content: "A" }, "&about=db");
  const id = await send({ content: "B" }, "&about=db");
  await room();
  await edit(id, "C");
  expect((await room()).at(-1)).toEqual(["* C", "m.replace", 0]);
});

test("an edit wipes out neither a bundle nor a file", async () => {
  const { server, send, edit, room } = await start({ bundle: true });
  const [, id] = await Promise.all(["A", "B", "C"].map((content) => send({ content })));
  const before = (await room()).length;
  expect(before).toBeLessThan(3);
  await edit(id, "B2");
  await room();
  await edit(id, "B3");
  const [form, headers] = await multipart({ payload_json: '{"content": "Log"}', file: new File(["x"], "a.log") });
  await edit(await send(form, "", headers), "Log2");
  expect((await room()).slice(before)).toEqual([
    ["B2"],
    ["* B3", "m.replace", before],
    ["Log"],
    ["Log2", "m.thread", before + 2],
  ]);
  const foreign = await server.request("PATCH", `/discord/other/${SECRET}/messages/${id}`, { content: "X" });
  expect(foreign).toMatchObject({ status: 404, body: { code: 10008 } });
});
