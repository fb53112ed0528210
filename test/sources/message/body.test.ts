import fc from "fast-check";
import { expect, test } from "vitest";
import { limitsSchema } from "../../../src/input/settings/limits.ts";
import { messageBodyOf } from "../../../src/sources/message/body.ts";
import { MEASUREMENT, NOTICE, origin, SECRET } from "../../support/constants.ts";
import { startServer } from "../../support/server.ts";

const JSON_TYPE = "application/json";
const FORM = "application/x-www-form-urlencoded";
const start = () => startServer({ notes: { kind: "message" } });

test.each([
  ["hookshot's Markdown", JSON_TYPE, '{"text": "**Up** <i>"}', "**Up** <i>", "<strong>Up</strong> &lt;i&gt;"],
  [
    "hookshot's HTML and user name",
    JSON_TYPE,
    '{"text": "Up", "html": "<b>Up</b><script>x</script>", "username": "<ci>"}',
    "<ci>: Up",
    "<strong>&lt;ci&gt;</strong>: <b>Up</b>",
  ],
  ["matrix-webhook's Markdown", JSON_TYPE, '{"body": "- a\\n- b"}', "- a\n- b", "<ul>\n<li>a</li>\n<li>b</li>\n</ul>"],
  ["matrix-webhook's HTML", JSON_TYPE, '{"body": "a", "formatted_body": "<em>a</em>"}', "a", "<em>a</em>"],
  [
    "other JSON",
    JSON_TYPE,
    '{"load": 1.50}',
    '{\n  "load": 1.50\n}',
    '<pre><code class="language-json">{\n  &quot;load&quot;: 1.50\n}</code></pre>',
  ],
  ["JSON that curl calls a form", FORM, '{"text": "a=b&c+d"}', "a=b&c+d", "a=b&amp;c+d"],
  ["a form", FORM, "text=caf%C3%A9+%2A1%2A", "café *1*", "café <em>1</em>"],
  ["a form with JSON in payload", FORM, `payload=${encodeURIComponent('{"text": "hi"}')}`, "hi", "hi"],
  [
    "UTF-16 with capitals, and a content type that is none",
    "json",
    Buffer.from('\ufeff{"Text": "Grüße"}', "utf16le"),
    "Grüße",
    "Grüße",
  ],
])("takes %s", async (_name, type, sent, body, formatted_body) => {
  const server = await start();
  expect((await server.post("/message/notes", sent, { "content-type": type })).status).toBe(202);
  expect(await server.room()).toEqual([{ ...NOTICE, body, formatted_body, ...origin("notes") }]);
});

test.each([
  ["text/plain", "[ok] *a* <b>"],
  [FORM, "Backup done: 100% & more"],
  [FORM, "load=5 on web1"],
  [JSON_TYPE, "Found an image\nRestarted *web*"],
  [JSON_TYPE, "[2026-03-01 10:00] [ERROR] disk full"],
  [JSON_TYPE, "[1/3] done"],
  [JSON_TYPE, "{db1} is down"],
  [JSON_TYPE, '"web" was restarted'],
  [JSON_TYPE, "42 files copied"],
])("%s %s stays plain text", async (type, text) => {
  const server = await start();
  await server.request("PUT", `/message/notes/${SECRET}`, text, { "content-type": type });
  expect(await server.room()).toEqual([{ msgtype: "m.notice", "m.mentions": {}, body: text, ...origin("notes") }]);
});

test("the secret may be the body's key, and never reaches the room", async () => {
  const server = await start();
  expect((await server.request("POST", "/message/notes", { body: "no", key: "wrong" })).status).toBe(401);
  await server.request("POST", "/message/notes", { body: "yes", key: SECRET });
  await server.request("POST", "/message/notes", { state: "ok", key: SECRET, hook: `/message/notes/${SECRET}` });
  expect(await server.bodies()).toEqual(["yes", '{\n  "state": "ok"\n}']);
});

test("a key that is sent as a number keeps all its digits", async () => {
  const server = await startServer({ notes: { kind: "message", secret: "12345678901234567890" } });
  const post = async (key) => (await server.request("POST", "/message/notes", `{"body": "x", "key": ${key}}`)).status;
  expect([await post("12345678901234567890"), await post("12345678901234567891")]).toEqual([202, 401]);
});

test("a body's numbers are not worked out before its key is checked", async () => {
  const server = await start();
  const post = async (key) => (await server.request("POST", "/message/notes", `{"key": "${key}", "n": 1e999}`)).status;
  expect([await post("wrong"), await post(SECRET)]).toEqual([401, 422]);
});

test("ready properties are validated, passed on, and worded where no text came with them", async () => {
  const server = await start();
  expect((await server.post("/message/notes", { text: "x", [MEASUREMENT]: { t: 1 } })).status).toBe(422);
  await server.post("/message/notes", { text: "warm", [MEASUREMENT]: { t: { celsius: 30.5 } } });
  await server.post("/message/notes", { [MEASUREMENT]: { t: { celsius: 30.5 } } });
  const property = { [MEASUREMENT]: { t: { celsius: "30.5" } } };
  expect(await server.room()).toMatchObject([
    { body: "warm", ...property },
    { body: "notes: t 30.5 °C", ...property },
  ]);
});

const readAsJson = (text) =>
  messageBodyOf(
    { bytes: Buffer.from(text), headers: { "content-type": JSON_TYPE }, query: {} },
    limitsSchema.parse({}),
  );

test.each([
  "",
  "{text: 'a'}",
  "{'text': 'a'}",
  `'{"text": "a"}'`,
  '{"text": "a"} x',
  '[{"a": 1},]',
  "[1, 2",
  '"open',
  "{a}",
])("broken JSON is refused: %s", (text) => expect(() => readAsJson(text)).toThrow("not valid JSON"));

test("an object that was cut short never passes for plain text", () => {
  fc.assert(
    fc.property(
      fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 })),
      fc.nat(),
      fc.nat(2),
      (object, cut, indent) => {
        const json = JSON.stringify(object, null, indent);
        expect(() => readAsJson(json.slice(0, cut % json.length))).toThrow("not valid JSON");
      },
    ),
  );
});

test("without a body, the query holds the message", async () => {
  const server = await start();
  const post = (query, body?, headers = {}) => server.request("POST", `/message/notes?${query}`, body, headers);
  await post(`token=${SECRET}&text=Volume%201`);
  await post(`key=${SECRET}&subject=Disk&message=full`, undefined, { "content-type": JSON_TYPE });
  await post(`token=${SECRET}&text=Unused`, "Body");
  expect((await post(`token=${SECRET}&about=db`)).status).toBe(422);
  expect(await server.bodies()).toEqual(["Volume 1", "Disk\nfull", "Body"]);
});
