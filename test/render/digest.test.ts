import fc from "fast-check";
import { expect, test } from "vitest";
import { DigestSummary, wordSummary } from "../../src/render/digest.ts";
import { lineOf } from "../../src/render/line.ts";
import { sanitiseHtml } from "../../src/render/sanitise.ts";

const entry = (thing, type = "message", rank?) => ({
  schedule: "s",
  type,
  thing,
  line: { text: thing, html: thing },
  rank,
});

function linesOf(entries) {
  const summary = new DigestSummary();
  for (const each of entries) summary.add(each);
  return wordSummary(JSON.parse(JSON.stringify(summary)), "ops").text.split("\n");
}

test("things beyond the thirtieth are only counted", () => {
  const lines = linesOf(Array.from({ length: 100 }, (_, index) => entry(`device ${index % 50}`, "reading")));
  expect([lines[0], lines[30], ...lines.slice(31)]).toEqual([
    "Digest of ops: 100 readings",
    "• device 29 (2 readings)",
    "and 20 more",
  ]);
});

test("an alert that fires after a flood of other things still stands first, and the counts stay exact", () => {
  const flood = Array.from({ length: 50_000 }, (_, index) => entry(`m${index}`));
  const alerts = [entry("over", "alert", "firing"), entry("fire", "alert", "firing"), entry("over", "alert")];
  const lines = linesOf([...flood, ...alerts, entry("b", "branch"), entry("c", "branch")]);
  expect([lines[0], lines[1], lines.at(-1)]).toEqual([
    "Digest of ops: 50000 messages, 2 alerts (1 still firing), 2 branches",
    "• fire",
    "and 49975 more messages",
  ]);
});

test("a note doesn't hide how its alert stands", () => {
  const note = { ...entry("disk", "alert"), line: { text: "seen", html: "seen" }, weight: "aside" };
  expect(linesOf([{ ...entry("disk", "alert", "firing"), weight: "firm" }, note])).toEqual([
    "Digest of ops: 1 alert (1 still firing)",
    "• disk (2 updates)",
  ]);
});

test("any message gives one short line, whose HTML is whole and says the same as its text", () => {
  const pieces = fc.constantFrom(
    "<b>",
    "</b>",
    "<p>",
    "<br>",
    "<li>",
    '<a href="https://example.org/?a&amp;b">',
    "</a>",
    "<pre>",
    "&lt;i&gt;",
    "\n",
    " ",
    "👩‍👩‍👧".repeat(9),
  );
  const property = fc.property(fc.array(fc.oneof(pieces, fc.string()), { size: "medium" }), (parts) => {
    const { html: formatted_body, text: body } = sanitiseHtml(parts.join(""));
    const { text, html } = lineOf({ body, format: "org.matrix.custom.html", formatted_body });
    expect(sanitiseHtml(html)).toEqual({ html, text });
    expect(text).not.toContain("\n");
    expect(Buffer.byteLength(text)).toBeLessThan(260);
  });
  fc.assert(property);
});
