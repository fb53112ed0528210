import { expect, test } from "vitest";
import { SECRET } from "../../support/constants.ts";
import { multipart } from "../../support/multipart.ts";
import { startServer } from "../../support/server.ts";

const FORM = "application/x-www-form-urlencoded";

async function post(body, headers = {}) {
  const server = await startServer({ notes: { kind: "message" } });
  const answer = await server.post("/message/notes", body, headers);
  const [content] = await server.room();
  return { answer, text: content?.body, html: content?.formatted_body };
}

test.each([
  [{ title: "<Backup>", text: "*done*" }, "<Backup>\n*done*", "<strong>&lt;Backup&gt;</strong><br><em>done</em>"],
  [{ Title: "List", Message: "- a" }, "List\n- a", "<strong>List</strong><ul>\n<li>a</li>\n</ul>"],
  [{ subject: "RAID", body: "b" }, "RAID\nb", "<strong>RAID</strong><br>b"],
  [{ Heading: "H", html: "<i>b</i>" }, "H\nb", "<strong>H</strong><br><i>b</i>"],
  [{ summary: "S", message: "m" }, "S\nm", "<strong>S</strong><br>m"],
  [{ title: "Alone" }, "Alone", "<strong>Alone</strong>"],
  [{ username: "ci", title: "T", message: "m" }, "ci: T\nm", "<strong>ci</strong>: <strong>T</strong><br>m"],
  [{ text: "*a* <b>", format: "PLAIN" }, "*a* <b>", undefined],
  [{ text: "<b>a</b>", format: "html" }, "a", "<b>a</b>"],
  [{ payload: '{"text": "inner"}' }, "inner", "inner"],
  ['{"text": "one\n\ttwo"}', "one\n\ttwo", "one<br>\ntwo"],
  [{ text: "\x1b[1;31mdisk\x1b[0m(full) \x1b]0;title\x07ok" }, "disk(full) ok", "disk(full) ok"],
  [{ text: `Called as /${SECRET}` }, "Called as /[hidden]", "Called as /[hidden]"],
])("%j is shown whole", async (body, text, html) => {
  expect(await post(body)).toMatchObject({
    text,
    html,
    answer: { body: expect.not.objectContaining({ skipped: expect.anything() }) },
  });
});

test.each([
  ["![](https://example.org/a.png)", '<a href="https://example.org/a.png">https://example.org/a.png</a>'],
  ["![Load](https://example.org/a.png)", '<a href="https://example.org/a.png">Load</a>'],
  ["[![CI](https://example.org/b.svg)](https://example.org/)", '<a href="https://example.org/">CI</a>'],
  ["**https://example.org/_a_/__b__%20c** _d_", "<strong>https://example.org/_a_/__b__%20c</strong> <em>d</em>"],
  ["see readme.md", "see readme.md"],
])("the Markdown %s keeps its addresses", async (text, html) => {
  expect((await post({ text })).html).toBe(html);
});

test.each([
  ["text=R&D build done", "R&D build done"],
  ["text=Q&A", "Q&A"],
  ["text=C++ is 100% done && deployed&username=ci", "ci: C++ is 100% done && deployed"],
  ["text=https://example.org/?a=1&b=2", "https://example.org/?a=1&b=2"],
  ["body=R&D is done&subject=Build 7", "Build 7\nR&D is done"],
  ["title=Tea&message=caf%E9+au+lait", "Tea\ncafé au lait"],
])("the form %s loses no text", async (body, text) => {
  expect((await post(body, { "content-type": FORM })).text).toBe(text);
});

test("a multipart form is a form, and may hold the secret", async () => {
  const [body, headers] = await multipart({ title: "Grüße", text: "a+b&c=d\r\nnext", key: SECRET });
  expect((await post(body, { ...headers, authorization: "" })).text).toBe("Grüße\na+b&c=d\r\nnext");
});

test("a body that says it is HTML is shown as such", async () => {
  expect(await post("<p>Backup <b>done</b><script>x</script></p>", { "content-type": "text/html" })).toMatchObject({
    text: "Backup done",
    html: "<p>Backup <b>done</b></p>",
  });
});

test("fields beside a text are listed as skipped, and those beside a message are shown", async () => {
  expect((await post({ text: "Up", colour: "red", empty: null })).answer.body.skipped).toEqual([
    "colour (not a field of a message)",
  ]);
  expect((await post('{"message": "Slow", "load": 1.50, "of": {"message": "db"}}')).text).toBe(
    'Slow\n{\n  "load": 1.50,\n  "of": {\n    "message": "db"\n  }\n}',
  );
});

test("a dump shows no credential, and the answer names those that it left out", async () => {
  const { text, answer } = await post({
    monitor: { name: "db", mqttPassword: "pw-1", botToken: "pw-2", has_password: true, credentials: { user: "pw-3" } },
    headers: [{ name: "Authorization", value: "pw-4" }],
    url: "postgres://app:pw-5@db.example.org/main?sslmode=require&api_key=pw-6",
    connection: "Server=db;Password=pw-7;",
    note: "Basic training, with Bearer pw-8-abcdefgh",
  });
  expect(text).not.toContain("pw-");
  expect(JSON.parse(text)).toMatchObject({
    monitor: { name: "db", has_password: true },
    url: "postgres://db.example.org/main?sslmode=require&api_key=[hidden]",
    note: "Basic training, with Bearer [hidden]",
  });
  expect(answer.body.skipped).toEqual(
    ["mqttPassword", "botToken", "credentials", "Authorization"].map((name) => `${name} (a credential)`),
  );
});
