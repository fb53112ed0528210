import fc from "fast-check";
import { expect, test } from "vitest";
import { hashOf } from "../../../src/basics/hash.ts";
import { DC } from "../../support/constants.ts";
import { rss, SETTINGS, watcher } from "../../support/feeds.ts";

test.each([
  [
    "RSS",
    rss(
      "<title>A &amp; B</title><link>/a</link><description><![CDATA[<p>One</p><p>two</p>]]></description><author>Ada</author><pubDate>Thu, 01 Jan 2026 00:00:00 GMT</pubDate>",
    ),
  ],
  [
    "Atom",
    '<feed xmlns="http://www.w3.org/2005/Atom"><title>Blog</title><entry><id>1</id><title type="html">A &amp;amp; B</title><link rel="edit" href="/e"/><link href="/a"/><summary>One two</summary><author><name>Ada</name></author><updated>2026-01-01T00:00:00Z</updated></entry></feed>',
  ],
  [
    "JSON Feed",
    JSON.stringify({
      version: "https://jsonfeed.org/version/1.1",
      title: "Blog",
      items: [
        {
          id: "1",
          url: "/a",
          title: "A & B",
          content_text: "One two",
          authors: [{ name: "Ada" }],
          date_published: "2026-01-01T00:00:00Z",
        },
      ],
    }),
  ],
])("an entry in %s", async (_name, body) => {
  const { poll } = watcher();
  await poll(rss());
  expect((await poll(body)).map(({ rdf }) => rdf)).toEqual([
    {
      "@id": "https://example.org/a",
      [DC]: {
        title: "A & B",
        description: "One two",
        creator: "Ada",
        date: "2026-01-01T00:00:00.000Z",
        publisher: "Blog",
      },
    },
  ]);
});

test.each([
  ["ids", (n) => `<guid isPermaLink="false">${n}</guid><link>/same</link>`],
  ["links alone", (n) => `<link>/${n}</link>`],
  ["dates alone", (n) => `<pubDate>0${n} Jan 2026 00:00:00 GMT</pubDate>`],
  ["texts alone", (n) => `<description>Text ${n}</description>`],
])(
  "with %s, only new entries are announced, oldest first, through edits, reordering and an empty feed",
  async (_name, mark) => {
    const { titles } = watcher();
    const item = (n, title = `T${n}`) => `<title>${title}</title>${mark(n)}`;
    expect(await titles(rss(item(1)))).toEqual([]);
    expect(await titles(rss(item(3), item(2), item(1)))).toEqual(["T2", "T3"]);
    expect(await titles(rss())).toEqual([]);
    expect(await titles(rss(item(1), item(4), item(3, "Edited"), item(2)))).toEqual(["T4"]);
  },
);

test("failures back off, honour Retry-After, and are reported once", async () => {
  const { record, restMs } = watcher();
  const seen = [];
  for (const retryAfterMs of [undefined, undefined, undefined, 60_000, undefined])
    seen.push([(await record({ problem: "down", retryAfterMs })).length, restMs()]);
  expect(seen).toEqual([
    [0, 1000],
    [0, 2000],
    [1, 4000],
    [0, 60_000],
    [0, 16_000],
  ]);
  await record({});
  expect(restMs()).toBe(1000);
});

const dated = (n, date = `2026-03-${n}`) => `<guid>n${n}</guid><title>T${n}</title><pubDate>${date}</pubDate>`;
const NOW = Date.UTC(2026, 5);
const SPELLINGS = [
  (n) => `http://example.org/${n}`,
  (n) => `https://www.example.org/${n}/`,
  (n) => `https://example.org/${n}?utm_source=rss&amp;fbclid=x`,
];
const MARKS = [
  (n, spell) => `<guid>${spell(n)}</guid>`,
  (n, spell) => `<link>${spell(n)}</link>`,
  (n, spell) => `<guid>news</guid><link>${spell(n)}</link>`,
  (n) => `<guid>news</guid><link>/</link><pubDate>${new Date(NOW + n * 1000).toUTCString()}</pubDate>`,
  () => "<guid>news</guid><link>/</link>",
  () => "",
];

test("whatever the window and the spelling, each new entry is announced once, in order", async () => {
  const step = fc.record({ added: fc.nat(4), extra: fc.nat(5), spell: fc.constantFrom(...SPELLINGS) });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...MARKS), fc.array(step), async (mark, steps) => {
      const { titles } = watcher();
      const announced = [];
      let newest = 5;
      for (const { added, extra, spell } of [{ added: 0, extra: 6, spell: SPELLINGS[0] }, ...steps]) {
        newest += added;
        const shown = Array.from({ length: added + extra }, (_, index) => newest - index);
        announced.push(...(await titles(rss(...shown.map((n) => `<title>T${n}</title>${mark(n, spell)}`)))));
      }
      expect(announced).toEqual(Array.from({ length: newest - 5 }, (_, index) => `T${index + 6}`));
    }),
  );
});

test.each([
  ["an old entry at the end", [dated(12), dated(11)], [dated(12), dated(10)], []],
  ["an old entry at the start of a rising feed", [dated(11), dated(12)], [dated(10), dated(11), dated(12)], []],
  ["an old entry in place of the only one", [dated(12)], [dated(10)], []],
  ["a backdated entry at the front", [dated(12), dated(11)], [dated(10), dated(12), dated(11)], ["T10"]],
  [
    "a late entry since the watch began",
    [dated(2, "2026-08-01")],
    [dated(2, "2026-08-01"), dated(1, "2026-07-01")],
    ["T1"],
  ],
  ["an entry listed twice", [dated(11)], [dated(12), dated(12), dated(11)], ["T12"]],
  ["a new id alone", [`${dated(11)}<link>/a</link>`], [`${dated(11).replace("n11", "x")}<link>/a</link>`], []],
  ["an id used again", [`${dated(11)}<link>/a</link>`], [`${dated(12).replace("n12", "n11")}<link>/b</link>`], ["T12"]],
])("%s", async (_name, before, after, expected) => {
  const { titles } = watcher({ now: NOW });
  await titles(rss(...before));
  expect([await titles(rss(...after)), await titles(rss(...after))]).toEqual([expected, []]);
});

const numbered = (count) => rss(...Array.from({ length: count }, (_, n) => `<title>${count - n}</title>`));

test("entries past the limit are counted in a notice", async () => {
  const { poll } = watcher({ limit: 2 });
  await poll(rss());
  const said = (await poll(numbered(5))).map(({ rdf, phrases }) => rdf?.[DC].title ?? phrases.at(-1));
  expect(said).toEqual(["4", "5", expect.stringContaining("the oldest 3")]);
  expect(await poll(numbered(5))).toEqual([]);
});

test("a poll that fails between its writes neither repeats nor loses an entry", async () => {
  const { poll, posted, faults } = watcher();
  await poll(rss());
  faults.writesLeft = 2;
  await expect(poll(numbered(250))).rejects.toThrow("The write failed");
  faults.writesLeft = Infinity;
  await poll(numbered(251));
  expect(posted.flat().map(({ rdf }) => Number(rdf[DC].title))).toEqual(Array.from({ length: 251 }, (_, n) => n + 1));
  expect(Math.max(...posted.map(({ length }) => length))).toBe(100);
});

test("rows of version 0.1.0 count, though links and dates are now read differently", async () => {
  const marks = [
    "id http://example.org/1",
    "link https://example.org/two",
    `time ${Date.parse("04.03.2026")}`,
    "title Late",
  ];
  const stored = new Map(marks.map((mark) => [`entry ${hashOf(mark)}`, 1]));
  stored.set("feed", { url: SETTINGS.url, hasBeenRead: true });
  const { titles } = watcher({ stored });
  const old = [
    "<guid>https://example.org/1</guid>",
    '<link xml:base="/a/">two</link>',
    "<pubDate>04.03.2026</pubDate>",
  ];
  expect(await titles(rss("<title>New</title>", ...old))).toEqual(["New"]);
  expect(await titles(rss("<title>Newer</title>", "<title>Late</title>"))).toEqual(["Newer"]);
});

const page = (title, day, rest = "") =>
  `<title>${title}</title><link>https://example.org/a</link><pubDate>2026-03-${day}</pubDate>${rest}`;
const PERMALINK = "<guid>https://example.org/a</guid>";

test.each([
  ["a new title and date", [[page("A", 10)], [page("B", 11)]], ["B"]],
  [
    "the same beside others",
    [
      [page("A", 10), dated(9)],
      [page("B", 11), dated(9)],
    ],
    ["B"],
  ],
  ["the link as its id", [[page("A", 10, PERMALINK)], [page("B", 11, PERMALINK)]], ["B"]],
  ["a title that returns", [[page("Up", 10)], [page("Down", 11)], [page("Up", 12)]], ["Down", "Up"]],
  ["a cache's older copy", [[page("A", 10)], [page("B", 11)], [page("A", 10)], [page("B", 11)]], ["B"]],
  ["only a new title", [[page("A", 10)], [page("B", 10)]], []],
  ["only a new date", [[page("A", 10)], [page("A", 11)]], []],
  ["an id of its own", [[page("A", 10, "<guid>1</guid>")], [page("B", 11, "<guid>1</guid>")]], []],
])("an entry under a known link, with %s", async (_name, polls, expected) => {
  const { titles } = watcher({ now: NOW });
  const announced = [];
  for (const items of polls) announced.push(...(await titles(rss(...items))), ...(await titles(rss(...items))));
  expect(announced).toEqual(expected);
});
