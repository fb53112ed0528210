import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../src/basics/refusal.ts";
import { limitsSchema } from "../../../src/input/settings/limits.ts";
import { renderCause } from "../../../src/render/render.ts";
import { sanitiseHtml } from "../../../src/render/sanitise.ts";
import { DIALECTS } from "../../../src/sources/message/dialects.ts";
import { readMessageRequest } from "../../../src/sources/message/read.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { startServer } from "../../support/server.ts";

const URL = "https://example.org/a";

async function read(body, { format = undefined, headers = {}, query = {} } = {}) {
  const bytes = Buffer.from(typeof body === "string" ? body : JSON.stringify(body));
  const plan = await readMessageRequest(
    { bytes, headers, query },
    { secret: [SECRET], format },
    limitsSchema.parse({}),
  );
  const content = JSON.parse(renderCause(plan.causes[0], { id: "i", source: "s", received_at: 0 }));
  return { content, text: content.body, html: content.formatted_body, origin: content[ORIGIN], skipped: plan.skipped };
}

test.each([
  [
    "slack",
    "*a* _b_c_ ~d~ 2*3*4 snake_case_name",
    "<strong>a</strong> <em>b_c</em> <del>d</del> 2*3*4 snake_case_name",
  ],
  ["slack", `*<${URL}?a=1&amp;b=_c_|R&amp;D>*`, `<strong><a href="${URL}?a=1&amp;b=_c_">R&amp;D</a></strong>`],
  ["slack", "<!channel> <@U1|ada> <#C1|ops> <!subteam^S1|@db> <b>", "@channel @ada #ops @db &lt;b&gt;"],
  [
    "slack",
    "&gt; one\n&gt; two\nC:\\_x `*y* :tada:`",
    "<blockquote>one<br>two</blockquote>C:\\_x <code>*y* :tada:</code>",
  ],
  [
    "slack",
    ":large_green_circle::robot_face: :+1::skin-tone-2: :flag-fr: :nope: 1:100:5",
    "🟢🤖 👍🏻 🇫🇷 :nope: 1:100:5",
  ],
  ["slack", `**a** [b](${URL}) <${URL}|c>`, `<strong>a</strong> <a href="${URL}">b</a> <a href="${URL}">c</a>`],
  ["slack", "<https://matrix.to/#/@ada:example.org|Ada> <javascript:x|y>", "Ada &lt;javascript:x|y&gt;"],
  ["slack", "__init__ 2**3**4 \u034f*/5 \u034f*", "__init__ 2**3**4 \u034f*/5 \u034f*"],
  ["slack", "f(**a, **b)", "f(**a, **b)"],
  ["slack", "<ssh://db1|Log in>", "Log in (ssh://db1)"],
  ["slack", ":helmet_with_white_cross: :rain_cloud: :male-technologist: :black_square_for_stop:", "⛑️ 🌧️ 👨‍💻 ⏹️"],
  ["discord", ":slight_smile: :skull_crossbones: :tools: </deploy now:12>", "🙂 ☠️ 🛠️ /deploy now"],
  ["discord", "* * * * *", "* * * * *"],
  ["discord", "Load\n---\n+ new\n>5", "Load<br>\n---<br>\n+ new<br>\n&gt;5"],
  ["discord", "```diff\n+ a\n---\n```", '<pre><code class="language-diff">+ a\n---\n</code></pre>'],
  [
    "discord-slack",
    `30 3 \\* \\* my\\_job <${URL}|a> ||b||`,
    `30 3 * * my_job <a href="${URL}">a</a> <span data-mx-spoiler="">b</span>`,
  ],
  ["discord-slack", "*a* ~b~", "<strong>a</strong> <del>b</del>"],
  ["apprise", "- a\n+ b *c* __d__", "- a<br>+ b *c* __d__"],
  ["mattermost", "*a* :tada:", "<em>a</em> 🎉"],
  [
    "discord",
    "__a__ ||b|| <t:0:R> <@!12> <:tada:34> @everyone",
    '<u>a</u> <span data-mx-spoiler="">b</span> 1970-01-01 00:00 UTC @12 🎉 @everyone',
  ],
  ["discord", "```one\n__two__ three```", '<pre><code class="language-one">__two__ three\n</code></pre>'],
  [
    "teams",
    `**a**<br><a href="${URL}" onclick="x">b</a> 1 < 2 <host>`,
    `<strong>a</strong><br><a href="${URL}">b</a> 1 &lt; 2 &lt;host&gt;`,
  ],
  ["ntfy", "\x1b[31m*a*\x1b[0m :tada:", "*a* :tada:"],
  ["gotify", `<b> ${SECRET}`, "&lt;b&gt; [hidden]"],
])("%s's markup: %s", async (format, text, html) => {
  const key = { discord: "content", ntfy: "message", gotify: "message", apprise: "message" }[format] ?? "text";
  expect((await read({ [key]: text }, { format })).html).toBe(html);
});

const SIGNS = "*a* _b_ ~c~ __d__";

test.each([
  ["slack", { attachments: [{ author_name: SIGNS, title: SIGNS, footer: SIGNS }] }, `${SIGNS}\n${SIGNS}\n${SIGNS}`],
  ["slack", { attachments: [{ fallback: `${SIGNS} \`e\` R&amp;D <${URL}|_f_>` }] }, `${SIGNS} \`e\` R&D _f_ (${URL})`],
  [
    "slack",
    { attachments: [{ text: "*t*", fields: [{ title: SIGNS, value: `${SIGNS} \`e\`` }] }] },
    `t\n${SIGNS}: ${SIGNS} e`,
  ],
  ["slack", { attachments: [{ mrkdwn_in: ["fields"], text: SIGNS, fields: [{ value: "*v*" }] }] }, `${SIGNS}\nv`],
  ["slack", { mrkdwn: false, text: `${SIGNS} &lt; <!here>` }, `${SIGNS} < @here`],
  ["slack", { blocks: [{ type: "header", text: { type: "plain_text", text: ":tada:", emoji: false } }] }, ":tada:"],
  [
    "mattermost",
    { attachments: [{ title: `${SIGNS} [e](${URL})`, fields: [{ value: "*v*" }] }] },
    `${SIGNS} e (${URL})\nv`,
  ],
  [
    "discord",
    { embeds: [{ title: "# 1 **a**", fields: [{ name: "- b", value: "2" }, { name: "3. c" }] }] },
    "# 1 a\n- b: 2\n3. c",
  ],
  ["discord-slack", { attachments: [{ title: "my\\_job", fields: [{ value: "3 \\* \\*" }] }] }, "my_job\n3 * *"],
  [
    "teams",
    { title: SIGNS, sections: [{ title: "**e**", facts: [{ name: "__f__", value: "*g*" }] }] },
    `${SIGNS}\ne\n__f__: g`,
  ],
  [
    "teams",
    {
      type: "AdaptiveCard",
      body: [
        {
          text: "+ {{DATE(2026-03-01T23:30:00-01:00, SHORT)}} {{TIME(2026-03-01T06:08:00Z)}}",
          facts: [{ value: "<at>Ada</at>" }],
        },
      ],
    },
    "+ 2026-03-02 06:08 UTC\n@Ada",
  ],
  [
    "google-chat",
    {
      cards: [
        {
          sections: [
            {
              widgets: [
                { textParagraph: { text: '<b>got</b> <nil> &amp; <a href="https://example.org/?a&b">c</a>' } },
                { textParagraph: { text: "**d**", textSyntax: "MARKDOWN" } },
              ],
            },
          ],
        },
      ],
    },
    "got <nil> & c (https://example.org/?a&b)\nd",
  ],
  ["ntfy", { topic: "t", message: "m", tags: ["warning", "lime", "laptop"] }, "⚠️ m\nTags: lime, laptop"],
])("%s formats only what its service would: %j", async (format, body, text) => {
  expect((await read(body, { format })).text).toBe(text);
});

const LEFT_OUT = "Left out: a template. Causeway fills only paths in a JSON object, such as {{.host}}.";
const DATA = '{"host": "db1", "title": "*x*", "load": {"now": 1.50, "level": 5}}';
const DUMP = '{\n  "host": "db1",\n  "title": "*x*",\n  "load": {\n    "now": 1.50,\n    "level": 5\n  }\n}';

test.each([
  [{ tpl: "yes", t: "On {{.host}}", m: "{{ .title }}\\n {{- .load.now}} {{.none}}" }, "On db1\n*x*1.50 <no value>"],
  [{ template: "1", t: "{{.host}}" }, `db1\n${DUMP}`],
  [{ tpl: "yes", t: "{{.host}}", m: "{{if .host}}Up{{end}}" }, `db1\n${LEFT_OUT}\n${DUMP}`],
  [{ tpl: "yes", m: "{{.load}}" }, `${LEFT_OUT}\n${DUMP}`],
  [{ tpl: "grafana" }, `${LEFT_OUT}\n${DUMP}`],
])("ntfy's template %j", async (query, text) => {
  expect(await read(DATA, { format: "ntfy", query })).toMatchObject({ text, skipped: undefined });
});

test("ntfy's template may come in headers, gives the priority, and can't multiply a value", async () => {
  const headers = { "x-template": "yes", "x-message": "{{.host}}", "x-priority": "{{.load.level}}" };
  expect(await read(DATA, { format: "ntfy", headers })).toMatchObject({ text: "db1", origin: { urgent: true } });
  expect((await read("Up", { format: "ntfy", headers })).text).toBe(`Up\n${LEFT_OUT}`);
  const query = { tpl: "1", m: "{{.a}}".repeat(2000) };
  expect((await read({ a: "x".repeat(900_000) }, { format: "ntfy", query })).origin.truncated).toBe(true);
});

const section = (text) => ({ type: "section", text: { type: "mrkdwn", text } });

test.each([
  [{ text: "fallback", blocks: [{ ...section("Up"), fields: [{ text: "*Zone*\nwest" }] }] }, "Up\nZone: west"],
  [{ attachments: [{ fallback: "Only this", image_url: URL }] }, `Only this\nImage (${URL})`],
  [{ attachments: [{ title: "T", fields: [{ title: "Count", value: 0 }] }] }, "T\nCount: 0"],
  [
    {
      blocks: [
        {
          type: "rich_text",
          elements: [{ type: "rich_text_list", style: "ordered", elements: [{ text: "a" }, { text: "b" }] }],
        },
      ],
    },
    "1. a\n2. b",
  ],
  [
    { username: "ci", embeds: [{ title: "T", url: URL, fields: [{ name: "\u200b", value: "v" }], image: null }] },
    `ci: T (${URL})\nv`,
  ],
  ["content=Hello **there**", "Hello there"],
  [
    {
      "@type": "MessageCard",
      summary: "S",
      potentialAction: [
        { name: "Go", targets: [{ uri: URL }] },
        { name: "Post", target: URL },
      ],
    },
    `S\nGo (${URL})`,
  ],
  [
    {
      type: "AdaptiveCard",
      body: [{ items: [{ inlines: ["a ", { text: "b" }] }, { facts: [{ title: "Risk:", value: "low" }] }] }],
    },
    "a b\nRisk: low",
  ],
  [{ cards: [{ sections: [{ widgets: [{ keyValue: { topLabel: "Stock", content: "<b>4</b>" } }] }] }] }, "Stock: 4"],
  [
    {
      topic: "t",
      message: "Open",
      tags: ["door", "hall"],
      actions: [
        { action: "http", label: "Shut", url: URL, headers: { Authorization: "pw" } },
        { action: "view", label: "See", url: URL },
      ],
    },
    `🚪 Open\nSee (${URL})\nTags: hall`,
  ],
  [{ message: "M", extras: { "client::notification": { click: { url: URL } } } }, `M\nOpen (${URL})`],
  [{ version: "1.0", title: "T", message: "M", type: "failure", attachments: [] }, "T\nM"],
])("%j is recognised", async (body, text) => {
  expect((await read(body)).text).toBe(text);
});

test.each([
  { content: "Hello", order: 4711 },
  { content: "Hello", components: ["4711"] },
  { topic: "billing", message: "Paid", order: 4711 },
  { topic: "billing", message: "Paid", tags: { order: 4711 } },
  { channel: "mail", order: 4711 },
  { attachments: [{ title: "invoice.pdf", size: 4711 }] },
  { embeds: [{ description: "Paid" }], order: 4711 },
  { blocks: [{ height: 4711 }] },
])("%j keeps its other data", async (body) => {
  expect((await read(body)).text).toContain("4711");
});

test("a bare text stays Markdown, what is left out is listed, and json recognises nothing", async () => {
  expect((await read({ text: "*a* :tada:", username: "ci" })).html).toBe("<strong>ci</strong>: <em>a</em> :tada:");
  expect((await read({ text: "*a*", channel: "mail", type: "order" })).skipped).toHaveLength(2);
  expect((await read({ content: "a" }, { format: "json" })).text).toBe('{\n  "content": "a"\n}');
});

test("ntfy's headers may be UTF-8 or encoded words, and a browser's priority is none", async () => {
  const headers = {
    title: `${Buffer.from("Tür").toString("latin1")} =?UTF-8?B?4pyT?= =?iso-8859-1?Q?_caf=E9?=`,
    priority: "u=3, i",
    actions: `http, Shut, ${URL}, headers.Authorization=pw; action=view, label="See, now", url=${URL}`,
  };
  const { text, origin } = await read("a=b&c", { format: "ntfy", headers, query: { p: "5" } });
  expect([text, origin.urgent]).toEqual([`Tür ✓ café\na=b&c\nSee, now (${URL})`, true]);
});

test.each([
  [{ topic: "t", message: "m", priority: 4 }, {}, { urgent: true }],
  [{ topic: "t", message: "m", priority: 3 }, {}, {}],
  [{ message: "m", priority: 8 }, {}, { urgent: true }],
  [{ message: "m", priority: 8 }, { urgent: "no" }, {}],
  [{ text: "m", priority: { priority: "urgent" } }, {}, { urgent: true }],
  [{ content: "m" }, { urgent: "", about: "db" }, { urgent: true, about: "db" }],
])("%j with the query %j has the origin %j", async (body, query, details) => {
  expect((await read(body, { query })).origin).toEqual({ id: "i", source: "s", received_at: 0, ...details });
});

test("a huge body is cut, and says so", async () => {
  const { text, origin } = await read({
    blocks: Array.from({ length: 15_000 }, (_, index) => section(`Line ${index}`)),
  });
  expect([text.slice(0, 13), origin.truncated]).toEqual(["Line 0\nLine 1", true]);
});

test("a reference link can't multiply its address", async () => {
  expect((await read({ content: `[a]\n\n[a]: ${URL}` })).text).toBe(`a (${URL})`);
  const long = `${URL}/${"x".repeat(2000)}`;
  const { text } = await read({ content: `${"[a] ".repeat(500)}\n\n[a]: ${long}` });
  expect(text).toBe(`${"[a] ".repeat(499)}[a]\n[a]: ${long}`);
});

test("any JSON in any dialect gives a refusal, or a message with safe HTML and no secret", async () => {
  const key = fc.constantFrom(
    ...`text title message content value name url type color blocks attachments embeds fields elements sections facts
    body items actions cards widgets tags topic click username description rows components __proto__`.split(/\s+/),
  );
  const unit = fc.constantFrom(
    ...'*_~`<>|&\n[]()"\\:\ufdd0\ufdd2\ud800',
    ...["```", "__", "||", "&lt;", "a", " ", "\x1b[1m", ":tada:", SECRET, URL, "javascript:x", "<script>", "<a href="],
    ...["<img src=x onerror=y>", "<https://matrix.to/#/@a:b|c>", "[c](https://matrix.to/#/@a:b)", "<t:99999999999999>"],
  );
  const text = fc.string({ unit, maxLength: 12 });
  const word = fc.constantFrom(null, true, 0, 1e30, -1.5, "rich_text", "link", "table", "AdaptiveCard", "constructor");
  const { object } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 4 }, text, word, fc.array(tie("object"), { maxLength: 2 }), tie("object")),
    object: fc.dictionary(key, tie("value"), { maxKeys: 4 }),
  }));
  let messages = 0;
  await fc.assert(
    fc.asyncProperty(object, text, fc.constantFrom(...Object.keys(DIALECTS)), async (rest, words, format) => {
      const result = await read({ text: words, content: words, message: words, ...rest }, { format }).catch((error) => {
        if (!(error instanceof Refusal)) throw error;
      });
      if (!result) return;
      messages += 1;
      expect(result.html).not.toMatch(/<(?:script|img)|href="(?!https?:)|href="https:\/\/matrix\.to\//);
      expect(sanitiseHtml(result.html).html).toBe(result.html);
      expect(JSON.stringify(result.content)).not.toContain(SECRET);
      expect(result.content["m.mentions"]).toEqual({});
    }),
    { numRuns: 1500 },
  );
  expect(messages).toBeGreaterThan(1000);
});

test("a template sees the query of an ntfy request that has no body", async () => {
  const server = await startServer({ notes: { kind: "message", template: "Said: {{ data.message }}" } });
  await server.request("GET", `/ntfy/notes/publish?message=hi&token=${SECRET}`);
  expect(await server.bodies()).toEqual(["Said: hi"]);
});
