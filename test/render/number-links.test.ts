import fc from "fast-check";
import { expect, test } from "vitest";
import { numberPagesOf, withNumberLinks } from "../../src/render/number-links.ts";
import { wordCommit } from "../../src/render/vcs.ts";

const APP = "https://git.example.org/acme/app";
const AZURE = "https://dev.example.org/acme/shop/_git/app";
const DATA_CENTER = "https://git.example.org/projects/ACME/repos/app";
const SOURCEHUT = "https://git.example.org/~ada/app";

function commitMessage(message, repository = APP, url = `${APP}/commit/abc123`) {
  const vcs = { type: "commit", vcs: "git", repository, id: "abc123", author: { name: "Ada" }, message };
  return wordCommit({ kind: "commit", vcs, url, repositoryName: "acme/app" }, {}).build();
}

const linksIn = ({ formatted_body }) =>
  [...formatted_body.matchAll(/<a href="([^"]*)">([#!]\d+)</g)].map(([, href, label]) => `${label} ${href}`);

test.each([
  ["GitHub and Gitea", APP, `${APP}/commit/abc123`, [`#1 ${APP}/issues/1`, `#3 ${APP}/issues/3`]],
  [
    "GitLab",
    APP,
    `${APP}/-/commit/abc123`,
    [`#1 ${APP}/-/issues/1`, `!2 ${APP}/-/merge_requests/2`, `#3 ${APP}/-/issues/3`],
  ],
  ["Bitbucket Cloud", APP, `${APP}/commits/abc123`, [`#1 ${APP}/issues/1`, `#3 ${APP}/pull-requests/3`]],
  ["Data Center", `${DATA_CENTER}/browse`, `${DATA_CENTER}/commits/abc123`, [`#3 ${DATA_CENTER}/pull-requests/3`]],
  [
    "Azure DevOps",
    AZURE,
    `${AZURE}/commit/abc123`,
    [
      "#1 https://dev.example.org/acme/shop/_workitems/edit/1",
      `!2 ${AZURE}/pullrequest/2`,
      "#3 https://dev.example.org/acme/shop/_workitems/edit/3",
    ],
  ],
  ["SourceHut", SOURCEHUT, `${SOURCEHUT}/commit/abc123`, []],
  ["cgit", APP, `${APP}/commit/?id=abc123`, []],
  ["a repository without pages", "app", "", []],
])("a commit's numbers lead where they do on %s", (_forge, repository, url, links) => {
  expect(linksIn(commitMessage("Fix #1 and !2 (Pull request #3)", repository, url))).toEqual(links);
});

test("a number in a word, an address, code or another repository's name is no link", () => {
  const content = commitMessage("a#1 other/app#2 &#3; #4a #007 `#5` https://example.org/#6 #1.2 <#8>, #9/#10.");
  expect(linksIn(content).map((link) => link.split(" ")[0])).toEqual(["#8", "#9", "#10"]);
  expect(content.formatted_body).toContain("&lt;<a");
});

test("a number that the line's limit cuts is no link, and the plain text has no addresses", () => {
  expect(linksIn(commitMessage(`${"x".repeat(293)} #12345678`))).toEqual([]);
  expect(commitMessage("Fix #12").body).toBe("[acme/app] abc123 Fix #12 — Ada");
});

test("linking numbers loses no text", () => {
  const pages = numberPagesOf(APP, `${APP}/-/commit/abc123`);
  const texts = fc.string({
    unit: fc.constantFrom("#", "!", "1", "0", " ", "`", "a", "/", "http://", "pull request "),
  });
  fc.assert(
    fc.property(texts, (text) => {
      const pieces = withNumberLinks(text, pages);
      expect(pieces.map((piece) => piece.text).join("")).toBe(text);
    }),
  );
});
