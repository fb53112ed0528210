import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { origin } from "../../../support/constants.ts";
import { png } from "../../../support/images.ts";
import { multipart } from "../../../support/multipart.ts";
import { whileDown } from "../../../support/paused.ts";
import { isSend } from "../../../support/proxy.ts";
import { ROOM, startServer } from "../../../support/server.ts";
import { until } from "../../../support/until.ts";

const FORM = { "content-type": "application/x-www-form-urlencoded" };
const start = (source = {}, settings = {}) => startServer({ door: { kind: "message", ...source } }, settings);
const storedParts = async ({ services }) => (await services.store.driver.all("SELECT id FROM files")).length;

function mp4({ width, height, seconds }) {
  const box = (type, ...parts) => {
    const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), ...parts]);
    whole.writeUInt32BE(whole.length);
    return whole;
  };
  const [movie, track] = [Buffer.alloc(100), Buffer.alloc(84)];
  for (const [bytes, value, offset] of [
    [movie, 600, 12],
    [movie, 600 * seconds, 16],
    [track, 0x10000, 40],
    [track, width << 16, 76],
    [track, height << 16, 80],
  ])
    bytes.writeUInt32BE(value, offset);
  return Buffer.concat([
    box("ftyp", Buffer.from("isom\0\0\0\0isom")),
    box("moov", box("mvhd", movie), box("trak", box("tkhd", track))),
  ]);
}

test("a picture arrives with its caption, size and dimensions, whatever curl calls it", async () => {
  const server = await start({ notify: "@ada:stand.in" });
  const picture = png(64, 48);
  await server.post("/message/door?filename=../cam/door.bin&caption=*Ring*&urgent=1", picture, FORM);
  const [content] = await server.room();
  expect(content).toEqual({
    msgtype: "m.image",
    body: "*Ring*",
    format: "org.matrix.custom.html",
    formatted_body: "<em>Ring</em>",
    filename: "door.bin",
    info: { mimetype: "image/png", size: picture.length, w: 64, h: 48 },
    url: expect.stringMatching(/^mxc:/),
    "m.mentions": { user_ids: ["@ada:stand.in"] },
    ...origin("door", { urgent: true }),
  });
  expect(server.homeserver.files.get(content.url)).toEqual(picture);
});

test.each([
  [
    "?filename=clip",
    mp4({ width: 640, height: 360, seconds: 2.5 }),
    {},
    "m.video",
    { mimetype: "video/mp4", w: 640, h: 360, duration: 2500 },
  ],
  ["?filename=bell.mp3", Buffer.from("sound"), {}, "m.audio", { mimetype: "audio/mpeg" }],
  ["?filename=backup.log", Buffer.from('{"text": "no message"}'), FORM, "m.file", { mimetype: "text/plain" }],
  ["?filename=log.gz", gzipSync("stays packed"), {}, "m.file", { mimetype: "application/gzip" }],
  ["?filename=graph.svg", Buffer.from("<svg/>"), {}, "m.file", { mimetype: "image/svg+xml" }],
  ["", png(1, 2), { "content-type": "image/jpeg" }, "m.image", { mimetype: "image/png", w: 1, h: 2 }],
])("the file %s is told by its content, its type or its name", async (query, bytes, headers, msgtype, info) => {
  const server = await start();
  await server.post(`/message/door${query}`, bytes, headers);
  const [content] = await server.room();
  expect([content.msgtype, content.body, content.info]).toEqual([
    msgtype,
    query.slice(10) || "file.png",
    { ...info, size: bytes.length },
  ]);
  expect(server.homeserver.files.get(content.url)).toEqual(bytes);
});

test("a form's files keep their place, survive a restart, and leave the database once every room has them", async () => {
  const server = await start({ bundle: true, rooms: [ROOM, "!other:stand.in"] });
  const large = randomBytes(3_000_000);
  await whileDown(server, async () => {
    await server.post("/message/door", "before");
    const form = [
      ["text", "Two"],
      ["file", new File([large], "große.bin")],
      ["file", new File(["b"], "b.txt")],
    ];
    await server.post("/message/door", ...(await multipart(form)));
    await server.post("/message/door", "after");
    await server.restart();
    expect(await storedParts(server)).toBeGreaterThan(0);
  });
  for (const room of [ROOM, "!other:stand.in"]) {
    const contents = await server.room(room);
    expect(contents.map(({ body, filename }) => [body, filename])).toEqual([
      ["before", undefined],
      ["Two", "große.bin"],
      ["b.txt", "b.txt"],
      ["after", undefined],
    ]);
    expect(server.homeserver.files.get(contents[1].url).equals(large)).toBe(true);
  }
  expect(await storedParts(server)).toBe(0);
});

test("a file whose send lost its answer is neither uploaded nor posted again", async () => {
  const server = await start();
  server.proxy.fault = (request) => (isSend(request) ? "drop-reply" : undefined);
  await server.post("/message/door?filename=a.txt", "a");
  await until(() => server.homeserver.events.length > 0);
  await server.restart();
  server.proxy.fault = () => undefined;
  expect([await server.bodies(), server.homeserver.files.size]).toEqual([["a.txt"], 1]);
});

test.each([
  ["Failed to upload", ["a.txt", "next"]],
  ["Bad content", ["next"]],
])("after one upload is answered 400 %s, the room gets %j", async (error, bodies) => {
  const server = await start();
  server.proxy.fault = ({ path }) => {
    if (!path.includes("/upload")) return undefined;
    server.proxy.fault = () => undefined;
    return { status: 400, body: { errcode: "M_UNKNOWN", error } };
  };
  await server.post("/message/door?filename=a.txt", "a");
  await server.post("/message/door", "next");
  expect(await server.bodies()).toEqual(bodies);
});

test("past the homeserver's limit a file is a dead letter that says so, and is kept until that is dropped", async () => {
  const server = await start();
  server.homeserver.uploadLimit = 10;
  await server.post("/message/door?filename=a.txt", "eleven long");
  await server.post("/message/door", "next");
  expect(await server.bodies()).toEqual(["next"]);
  expect([(await server.stored())[0].reason, await storedParts(server)]).toEqual([
    "The file has 11 bytes, which is more than the homeserver's upload limit of 10.",
    1,
  ]);
  await server.services.store.write(({ messages }) => messages.decide({ state: "dead" }, "dropped"));
  expect(await storedParts(server)).toBe(0);
});

test("a file past limits.file, an empty one and a stranger's are refused", async () => {
  const server = await start({}, { limits: { file: "1KB" } });
  const answers = [
    await server.post("/message/door?filename=a", Buffer.alloc(1025)),
    await server.post("/message/door", ...(await multipart({ file: new File([Buffer.alloc(1025)], "a") }))),
    await server.post("/message/door?filename=a", ""),
    await server.post("/message/door?filename=a", "a", { authorization: "" }),
  ];
  expect(answers.map(({ status, body }) => [status, /limits\.file/.test(body.message)])).toEqual([
    [413, true],
    [413, true],
    [422, false],
    [401, false],
  ]);
  expect(await server.stored()).toEqual([]);
});
