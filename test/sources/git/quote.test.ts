import fc from "fast-check";
import { expect, test } from "vitest";
import { sanitiseHtml } from "../../../src/render/sanitise.ts";
import { QUOTE_SPACE, quoteOf, RELEASE_NOTES_SPACE } from "../../../src/sources/git/activity/quote/quote.ts";
import { ORIGIN } from "../../support/constants.ts";
import { delivery, github, pullHook, runHook } from "../../support/forge-activity.ts";
import { REPOSITORY } from "../../support/pushes.ts";
import { startServer } from "../../support/server.ts";

const quote = (markdown, space = QUOTE_SPACE, page = "pull/7") =>
  quoteOf(markdown, { repositoryUrl: REPOSITORY, pageUrl: `${REPOSITORY}/${page}` }, space, (text) => text);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));
const { origin } = new URL(REPOSITORY);

test.each([
  [
    "a heading doesn't shout",
    "# Why\r\n\r\nIt **is** dark",
    "<p><strong>Why</strong></p><p>It <strong>is</strong> dark</p>",
    "Why\nIt is dark",
  ],
  [
    "a template's comments are hidden, but not those in code",
    "<!-- Say\n\nwhy -->\nUse `<!-- x -->`<!-- y -->",
    "Use <code>&lt;!-- x --&gt;</code>",
    "Use <!-- x -->",
  ],
  ["tasks have boxes", "- [x] Wire\n\n- [ ] Bulb", "<ul><li>☑ Wire</li><li>☐ Bulb</li></ul>", "• ☑ Wire\n• ☐ Bulb"],
  [
    "a table stays one",
    "a | b\n-|-\n1 | 2",
    "<table><thead><tr><th>a</th><th>b</th></tr></thead><tbody><tr><td>1</td><td>2</td></tr></tbody></table>",
    "a | b\n1 | 2",
  ],
  [
    "a pasted image is a link",
    '<img width="900" alt="Dark" src="https://example.org/a.png" />',
    '<a href="https://example.org/a.png">🖼️ Dark</a>',
    "🖼️ Dark (https://example.org/a.png)",
  ],
  [
    "a badge leads where its link does",
    "[![](https://example.org/a.svg)](https://example.org/ci)",
    '<a href="https://example.org/ci">🖼️ Image</a>',
    "🖼️ Image (https://example.org/ci)",
  ],
  [
    "what is folded shows its summary",
    "<details>\n<summary>Log</summary>\n\n```\nlong\n```\n</details>\n\nAfter",
    "<p>▸ Log</p><p>After</p>",
    "▸ Log\nAfter",
  ],
  [
    "what is unfolded shows whole",
    "<details open><summary>Log</summary>short</details>",
    "<p>▸ Log</p><p>short</p>",
    "▸ Log\nshort",
  ],
  [
    "an unknown tag stays text",
    "A List<String> <script>x</script>",
    "A List&lt;String&gt; &lt;script&gt;x&lt;/script&gt;",
    "A List<String> <script>x</script>",
  ],
  [
    "a pill becomes its words",
    '[Bob](https://matrix.to/#/@bob:example.org) <a href="//matrix.to/#/@cy:example.org">Cy</a>',
    "Bob Cy",
    "Bob Cy",
  ],
  [
    "emoji have names",
    "Done :tada: `:tada:` :constructor:",
    "Done 🎉 <code>:tada:</code> :constructor:",
    "Done 🎉 :tada: :constructor:",
  ],
  [
    "an alert has its name",
    "> [!WARNING]\n> Hot",
    "<blockquote><strong>Warning</strong><br>Hot</blockquote>",
    "> Warning\nHot",
  ],
  [
    "numbers are links",
    `Fixes #3 in ${REPOSITORY}/pull/4.`,
    `Fixes <a href="${REPOSITORY}/issues/3">#3</a> in <a href="${REPOSITORY}/pull/4">#4</a>.`,
    "Fixes #3 in #4.",
  ],
])("%s", (_name, markdown, html, text) => {
  expect(quote(markdown)).toEqual({ html, text });
});

test.each([
  ["[a](../blob/main/a.md)", "pull/7", `${REPOSITORY}/blob/main/a.md`],
  ["[a](/acme/other)", "pull/7", `${origin}/acme/other`],
  ["[a](#note-1)", "pull/7", `${REPOSITORY}/pull/7#note-1`],
  ["![a](attachments/1)", "pulls/7", `${REPOSITORY}/attachments/1`],
  ["![a](/uploads/1/a.png){width=90 height=60}", "-/issues/7", `${REPOSITORY}/uploads/1/a.png`],
  ["[a](docs/a.md)", "-/issues/7", `${REPOSITORY}/-/blob/HEAD/docs/a.md`],
])("%s, written on the page %s, leads to %s", (markdown, page, href) => {
  expect(quote(markdown, QUOTE_SPACE, page).text.replace("🖼️ ", "")).toBe(`a (${href})`);
});

test("a text that shows nothing gives no quote", () => {
  expect(["<!-- x -->", "<br>\n\n---", "<p> </p>"].map((markdown) => quote(markdown))).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

const LONG = "word ".repeat(200);

test.each([
  ["a paragraph", `One\n\nTwo\n\n${LONG}`, "One\nTwo …"],
  ["a paragraph, and not the heading after it", `One\n\n## Next\n\n${LONG}`, "One …"],
  ["a paragraph, and not part of the code after it", `One\n\n\`\`\`\n${"line\n".repeat(50)}\`\`\``, "One …"],
  ["an item", `- One\n- Two\n- ${LONG}`, "• One\n• Two\n…"],
  ["a row", `a | b\n-|-\n1 | 2\n3 | ${LONG}`, "a | b\n1 | 2\n…"],
  ["a line of code, if nothing stands before it", `\`\`\`\n${"line\n".repeat(50)}\`\`\``, `${"line\n".repeat(10)}…`],
])("a long text ends after %s", (_name, markdown, text) => {
  expect(quote(markdown).text).toBe(text);
});

test("a first paragraph that is too long ends after a word, or after a whole character where there are no words", () => {
  expect(quote(`## Why\n\n**${LONG}end**`).html).toMatch(
    /^<p><strong>Why<\/strong><\/p><p><strong>(word ){70,}word<\/strong> …<\/p>$/,
  );
  expect(quote("👩‍👩‍👧".repeat(200)).text).toMatch(/^(👩‍👩‍👧){40,} …$/);
});

test("a reply that quotes at length still shows its answer", () => {
  expect(quote(`> ${LONG}\n\nNo.`).text).toMatch(/^> (word )+…\nNo\.$/);
});

test("any text gives a short quote of safe HTML, or none", () => {
  const pieces = fc.constantFrom(
    ...["\n", "\n\n", "# ", "- ", "1. ", "> ", "```\n", "`", "**", "|", "\n-|-\n", "[ ] ", " ", "#12", "👩‍👩‍👧", LONG],
    ...[
      "<",
      "<!--",
      "-->",
      "<details>",
      "<summary>",
      "</details>",
      "<table>",
      "<td>",
      "<li>",
      "</p>",
      "<b>".repeat(30),
    ],
    ...[
      '<a href="javascript:x">',
      '<img src="mxc://a/b" onerror="x">',
      "<h1>",
      "<mx-reply>",
      "[a](https://matrix.to/#/@a:b)",
    ],
    `[a](https://example.org/${"a".repeat(900)})`.repeat(3),
  );
  const spaces = fc.constantFrom(QUOTE_SPACE, RELEASE_NOTES_SPACE);
  fc.assert(
    fc.property(fc.string({ unit: pieces, maxLength: 40, size: "max" }), spaces, (markdown, space) => {
      const { html = "", text = "" } = quote(markdown, space) ?? {};
      expect(html).not.toMatch(/<(?:h\d|img|mx-reply|details)|href="(?!http)|href="https:\/\/matrix\.to/);
      expect(html.isWellFormed()).toBe(true);
      expect(sanitiseHtml(html).text.replace(/\s/g, "").length).toBeLessThan(space.characters + 10);
      expect(html.length + text.length).toBeLessThan(26 * space.characters);
    }),
    { numRuns: 500 },
  );
});

async function posted(hook, settings = {}) {
  const server = await startServer({ app: { kind: "git", events: "all", ...settings } });
  await server.request("POST", "/git/app", ...delivery(hook));
  return (await server.room())[0];
}

test("release notes get more space than a quote, and programs get the same short line as ever", async () => {
  const body = `## New\n${times(40, (number) => `* Lamp **${number}**`).join("\n")}`;
  const content = await posted(github("release", "published", { release: { id: 1, tag_name: "v1", body } }));
  expect(content.body.split("\n")).toEqual([
    `📦 [acme/app] ada published release v1 (${REPOSITORY}/releases)`,
    "> New",
    ...times(23, (number) => `> • Lamp ${number}`),
    "> …",
  ]);
  expect(JSON.stringify(content)).toContain('"description":"## New * Lamp **1** * Lamp **2**');
});

test("a message that rings mentions only whom the source names, whatever its quote and title say", async () => {
  const hook = pullHook("opened", { title: "@ROOM", body: "@room @ro**om** @&#114;oom @bob:example.org" });
  const content = await posted(hook, { notify: "@ada:example.org", notify_on: "all" });
  expect(content["m.mentions"]).toEqual({ user_ids: ["@ada:example.org"] });
  expect(content.body).not.toMatch(/@room/i);
  expect(content.body.replaceAll("\u2060", "")).toContain("> @room @room @room @bob:example.org");
});

test("with emails: false, an address stays out however it is written", async () => {
  const body = "bob&#64;example.org bob\\@example.org [Bob](https://example.org/?to=bob&#64;example.org)";
  const content = await posted(pullHook("opened", { body }), { emails: false });
  expect(content.formatted_body).toContain("<blockquote>[address] [address] Bob</blockquote>");
});

test("a run's quote is a commit's subject, and no Markdown", async () => {
  const content = await posted(runHook(1, "failure", { display_title: "# Drop __init__ <b>" }));
  expect([content[ORIGIN].urgent, content.formatted_body.split("<blockquote>")[1]]).toEqual([
    true,
    "# Drop __init__ &lt;b&gt;</blockquote>",
  ]);
});
