import fc from "fast-check";
import { expect, test } from "vitest";
import { cutToBytes } from "../src/render/cut.ts";
import { MAX_CONTENT_BYTES } from "../src/render/fit.ts";
import { message } from "../src/render/message.ts";
import { renderCause } from "../src/render/render.ts";
import { sanitiseHtml } from "../src/render/sanitise.ts";
import { ORIGIN, VCS } from "./support/constants.ts";

const stamp = { id: "id", source: "app", received_at: 1 };
const awkward = fc.string({
  unit: fc.constantFrom("a", "é", "😀", "<", "&", '"', "\\", "\u0001", "\ud83d", "\n", "漢"),
  minLength: 1,
});

test("any commit fits an event, keeps its identifiers, and says so exactly when it was cut", () => {
  const long = fc.tuple(awkward, fc.integer({ min: 1, max: 9000 })).map(([text, times]) => text.repeat(times));
  fc.assert(
    fc.property(long, long, (subject, detail) => {
      const vcs = {
        type: "commit",
        vcs: "git",
        repository: "https://r.example",
        id: "f".repeat(64),
        author: { name: "A" },
        message: subject,
        detail,
      };
      const serialised = renderCause({ kind: "commit", vcs, repositoryName: "r" }, stamp);
      const content = JSON.parse(serialised);
      expect(Buffer.byteLength(serialised)).toBeLessThanOrEqual(MAX_CONTENT_BYTES);
      expect(content[VCS]).toMatchObject({ id: vcs.id, repository: vcs.repository });
      expect([content.body, content[VCS].message, content[VCS].detail].every((text) => text.isWellFormed())).toBe(true);
      const isWhole = content[VCS].message === subject.toWellFormed() && content[VCS].detail === detail.toWellFormed();
      expect(content[ORIGIN].truncated).toBe(isWhole ? undefined : true);
    }),
    { numRuns: 40 },
  );
});

test("readings are never cut: too many are refused", () => {
  const measurement = Object.fromEntries(
    Array.from({ length: 3000 }, (_, index) => [`quantity${index}`, { value: index }]),
  );
  expect(() => renderCause({ kind: "reading", measurement }, stamp)).toThrow(
    expect.objectContaining({ code: "too_large" }),
  );
});

test("a cut falls between whole characters", () => {
  expect([11, 12, 20].map((bytes) => cutToBytes("a🇩🇪🇫🇷🇮🇹", bytes))).toEqual(["a…", "a🇩🇪…", "a🇩🇪🇫🇷…"]);
});

test("the builder escapes text, links only to the web, and records mentions", () => {
  expect(
    message()
      .bold("<b>")
      .link("x", "javascript:alert(1)")
      .link("y", 'https://u:p@a.example/"')
      .mention("@ada:example.org", "<Ada>")
      .build(),
  ).toMatchObject({
    body: "<b>xy (https://a.example/%22)<Ada>",
    formatted_body:
      '<strong>&lt;b&gt;</strong>x<a href="https://a.example/%22">y</a><a href="https://matrix.to/#/@ada:example.org">&lt;Ada&gt;</a>',
    "m.mentions": { user_ids: ["@ada:example.org"] },
  });
});

test.each([
  ['<b onclick="x">a</b><script>b</script><marquee>c', "<b>a</b>c"],
  [
    '<a href=" jav&#97;script:x">a</a><a href="https://a.example" style="x">b</a>',
    'a<a href="https://a.example/">b</a>',
  ],
  ['<img src="https://a.example/t.png" alt="pixel"><img src="mxc://a/b">', 'pixel<img src="mxc://a/b">'],
  ['<span data-mx-color="#ff0000" class="x">a</span><mx-reply>b</mx-reply>', '<span data-mx-color="#ff0000">a</span>'],
  ["<ul><li>a<li>b<b", "<ul><li>a</li><li>b</li></ul>"],
])("HTML is cut down: %s", (given, kept) => expect(sanitiseHtml(given).html).toBe(kept));

test("no mix of markup leaves a tag or an attribute that isn't allowed", () => {
  const pieces = fc.constantFrom(
    "<",
    ">",
    "</",
    "script",
    "b",
    "svg",
    "<!--",
    '"',
    " onload=x",
    "&lt;",
    "<b>",
    "</b>",
    "<p",
    "<textarea>",
    "<![CDATA[",
  );
  fc.assert(
    fc.property(
      fc.string({ unit: pieces, maxLength: 30 }),
      (html) => !/[<>]/.test(sanitiseHtml(html).html.replace(/<\/?[bp]>/g, "")),
    ),
  );
});
