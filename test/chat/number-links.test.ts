import fc from "fast-check";
import { expect, test } from "vitest";
import { numbersIn } from "../../src/chat/typed-numbers.ts";
import { ADA, inThreadOf, OTHER_ROOM, STRANGER } from "../support/chat.ts";
import { gitlab } from "../support/forge-activity.ts";
import { startGithub, startGitlab } from "../support/forge-apis.ts";
import { openedIn, SITE, startForgeChat } from "../support/forge-chat.ts";
import { until } from "../support/until.ts";

const found = (content) =>
  numbersIn(content).map(({ repository = "", isPull, number }) => `${repository}${isPull ? "!" : "#"}${number}`);
const lineFor = (name, number, state = "open") =>
  `${name}#${number}: Add a lamp (${SITE}/${name}/issues/${number}) · ${state}`;

async function startWith(names, settings = {}) {
  const forge = await startGithub();
  const chat = await startForgeChat(forge, { link_numbers: true, ...settings });
  const opened = [];
  for (const name of names) {
    forge.add(`${name}#7`);
    opened.push(...(await chat.hook(openedIn(name))));
  }
  return { ...chat, forge, opened, lookUps: () => forge.requests.filter(({ path }) => path.includes("/issues/")) };
}

test.each([
  ["#1, (#2) and “#3”. Also #4? #5: yes, **#6** #1", ["#1", "#2", "#3", "#4", "#5", "#6"]],
  ["See acme/tools/my-app!12 and App#3.", ["acme/tools/my-app!12", "App#3"]],
  ["#12:example.org #12ab34 #1.2 #0 #012 &#39; ##5 #1234567890 #5é", []],
  ["https://example.org/page#12 and [#13](https://example.org)", []],
  ["`#1` then #2\r\n```\r\n#3\r\n```\r\n#4\n```\n#5", ["#2", "#4"]],
  ["> <@ada:example.org> What about #1?\n\nNo, #2.", ["#2"]],
])("%j has the numbers %j", (body, numbers) => {
  expect(found({ body })).toEqual(numbers);
});

test("a client's HTML says what is code, a quote or a link", () => {
  const formatted_body =
    '<mx-reply><blockquote>#1</blockquote></mx-reply><p>&quot;#2&quot; <code>#3</code> <a href="x">#4</a></p><pre>#5</pre>#6<br>#7';
  expect(found({ body: "#1 #2 #3 #4 #5 #6 #7", formatted_body })).toEqual(["#2", "#6", "#7"]);
});

test("a number between any words is found, and one in code never is", () => {
  const words = fc.stringMatching(/^[a-zA-Zé ,.?\n]{0,30}$/);
  fc.assert(
    fc.property(words, fc.integer({ min: 1, max: 999_999_999 }), words, (before, number, after) => {
      expect(found({ body: `${before} #${number} ${after}` })).toEqual([`#${number}`]);
      expect(found({ body: `${before}\`\`\`${after} #${number} \`\`\`` })).toEqual([]);
    }),
  );
});

test("a number gets its link, title and state, once, and one that doesn't exist gets nothing", async () => {
  const { forge, say, opened } = await startWith(["acme/app"]);
  forge.add("acme/app#8", { state: "merged" });
  forge.add("acme/app#9", { draft: true });
  forge.add("other/private#7");
  expect(await say(ADA, "#7 needs #8 and app#9, not #99, !7 or other/private#7")).toEqual([
    [lineFor("acme/app", 7), lineFor("acme/app", 8, "merged"), lineFor("acme/app", 9, "draft")].join("\n"),
  ]);
  expect([await say(ADA, "Yes, #7."), await say(ADA, "Like #8.", inThreadOf(opened[0]))]).toEqual([
    [],
    [lineFor("acme/app", 8, "merged")],
  ]);
});

test("strangers, the rest of the team, notices, edits, commands and other rooms get no link", async () => {
  const { say, ask, opened, lookUps } = await startWith(["acme/app"]);
  const edit = { "m.relates_to": { rel_type: "m.replace", event_id: opened[0].event_id } };
  expect([
    await say(STRANGER, "#7"),
    await say("@member:example.org", "#7"),
    await say(ADA, "#7", { msgtype: "m.notice" }),
    await say(ADA, "* #7", edit),
    await say(ADA, "#7", {}, OTHER_ROOM),
    (await ask(ADA, "nonsense #7")).slice(1),
    lookUps(),
  ]).toEqual([[], [], [], [], [], [], []]);
});

test("a repository that was renamed gives one link, and not one for each name", async () => {
  const { forge, say } = await startWith(["acme/app", "acme/shop"]);
  const location = "/api/v3/repos/acme/shop/issues/7";
  forge.fault = ({ path }) => (path.includes("/acme/app/") ? [301, {}, { location }] : undefined);
  expect(await say(ADA, "What of #7?")).toEqual([lineFor("acme/shop", 7)]);
});

test("a number without a name is looked for in the thread's repository, or else in each of a few", async () => {
  const { say, hook, opened } = await startWith(["acme/app", "acme/site"]);
  expect(await say(ADA, "#7", inThreadOf(opened[0]))).toEqual([lineFor("acme/app", 7)]);
  expect(await say(ADA, "#7")).toEqual([`${lineFor("acme/site", 7)}\n${lineFor("acme/app", 7)}`]);
  for (const name of ["acme/a", "acme/b"]) await hook(openedIn(name));
  expect([await say(ADA, "#8 #9"), await say(ADA, "#10")]).toEqual([
    ["Many repositories post here. For a link, name one, as in acme/b#8."],
    [],
  ]);
});

test.each([false, true])(
  "GitLab's !7 is a merge request, and a confidential issue follows confidential: %s",
  async (confidential) => {
    const forge = await startGitlab();
    forge.add("acme/app!7", { title: "A request" });
    forge.add("acme/app#7", { title: "A hole", confidential: true });
    const { hook, say } = await startForgeChat(forge, { link_numbers: true, confidential });
    await hook(gitlab("merge_request", { action: "open" }));
    expect((await say(ADA, "!7 mends #7"))[0].split("\n")).toEqual([
      `acme/app!7: A request (${SITE}/acme/app/-/merge_requests/7) · open`,
      ...(confidential ? [`acme/app#7: A hole (${SITE}/acme/app/-/issues/7) · open`] : []),
    ]);
  },
);

test("a flood of numbers makes few calls", async () => {
  const { type, said, lookUps } = await startWith(["acme/app"]);
  for (let first = 100; first < 300; first += 10)
    type(ADA, Array.from({ length: 10 }, (_, index) => `#${first + index}`).join(" "));
  expect([await said(), lookUps().length]).toEqual([[], 30]);
});

test("a forge that refuses is reported once, and then left alone", async () => {
  const { forge, say, lookUps } = await startWith(["acme/app"]);
  forge.fault = ({ path }) => (path.includes("/issues/") ? [429, {}] : undefined);
  expect([await say(ADA, "#7 #8"), await say(ADA, "#9"), lookUps().length]).toEqual([
    ["Causeway can't look up numbers in acme/app. The forge's rate limit is reached. Try again in a minute."],
    [],
    2,
  ]);
});

test("without link_numbers, people's messages are not even stored", async () => {
  const { forge, server, type, opened } = await startWith(["acme/app"], { link_numbers: false });
  const { store } = server.services;
  forge.fault = () => new Promise(() => {});
  type(ADA, "!cause close", inThreadOf(opened[0]));
  type(ADA, "#7");
  type(ADA, "!cause reopen", inThreadOf(opened[0]));
  const stored = async () =>
    (await store.driver.all("SELECT item FROM inbox ORDER BY seq")).map(
      ({ item }) => JSON.parse(item).event.content.body,
    );
  await until(async () => (await stored()).includes("!cause reopen"));
  expect(await stored()).toEqual(["!cause close", "!cause reopen"]);
});
