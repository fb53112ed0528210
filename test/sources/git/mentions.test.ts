import fc from "fast-check";
import { expect, test } from "vitest";
import { mentionsIn } from "../../../src/sources/git/activity/mentions.ts";

const GUID = "0b6c1f0e-51a2-4c57-9d3e-7a1f2e3d4c5b";

test.each([
  ["@ada, look. cc @Grace.", "ada Grace"],
  ["(@ada) **@bob** _@cy_ @dee's @eve: “@fay”", "ada bob cy dee eve fay"],
  ["@ada/@bob", "ada bob"],
  ["@ada.lovelace @ada-bot @ada_2 @adaé", "ada.lovelace ada-bot ada_2 adaé"],
  ["- [ ] @ada\r\n\r\n| a |\r\n|---|\r\n| @bob |", "ada bob"],
  ["> @ada wrote\r\n\r\nYes, @bob", "bob"],
  ["> @ada wrote\nand @cy, in the same quote", ""],
  ["`@ada` ``a ` @bob`` @cy", "cy"],
  ["```java\n@ada\n```\n@bob\n~~~\n@cy", "bob"],
  ["Text\n\n    @ada\n\n1. One\n\n    @bob", "bob"],
  ["<!-- Ask @ada -->\n<pre>@bob</pre>\n<blockquote><blockquote>a</blockquote>@cy</blockquote> @dee", "dee"],
  ["<details>\n\n@ada\n\n</details>", "ada"],
  ["mail grace@ada or grace@ada.example.org", ""],
  ["@ada/reviewers @ada.b/c @ada:example.org @ada@social.example", ""],
  ["https://example.org/@ada www.example.org/@bob [a](https://example.org/@cy)", ""],
  [`@{557058:ab-12} @"Ada L" @<${GUID}>`, `557058:ab-12 Ada L ${GUID}`],
])("%j mentions %j", (text, logins) => {
  expect(mentionsIn(text).join(" ")).toBe(logins);
});

test("a mention is found in prose and never in a code block, whatever stands around it", () => {
  const noise = fc
    .array(fc.constantFrom("a", " ", "\n", "@", "*", "_", ".", "é", "(", "1. ", "# "))
    .map((all) => all.join(""));
  fc.assert(
    fc.property(noise, noise, (before, after) => {
      const logins = mentionsIn(`${before}\n\n\`\`\`\n@hidden\n\`\`\`\n\nAsk @shown now\n\n${after}`);
      expect([logins.includes("shown"), logins.includes("hidden")]).toEqual([true, false]);
    }),
  );
});

test.each(["@", "@a.", "@a ", "<a ", "<!--", "> ", "[", '@"', "@{"])("megabytes of %j give a short list", (piece) => {
  expect(mentionsIn(`@ada\n\n${piece.repeat(500_000)}`).slice(0, 1)).toEqual(["ada"]);
});
