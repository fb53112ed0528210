import { expect, test } from "vitest";
import { activityCause } from "../../../src/sources/git/activity/word.ts";

const topic = { type: "pull_request", number: 7, url: "7" };

test.each([
  [{ kind: "pull_request", action: "opened", topic }, "🟢 ada opened pull request #7"],
  [
    { kind: "pull_request", action: "opened", topic: { ...topic, isDraft: true } },
    "📝 ada opened pull request #7 as a draft",
  ],
  [{ kind: "pull_request", action: "merged", topic }, "🟣 ada merged pull request #7"],
  [{ kind: "pull_request", action: "closed", topic }, "🔴 ada closed pull request #7"],
  [{ kind: "review", action: "approved", topic }, "👍 ada approved pull request #7"],
  [{ kind: "review", action: "changes_requested", topic }, "✋ ada requested changes to pull request #7"],
  [
    { kind: "review_request", action: "created", topic, people: [["bob"], ["cy"]] },
    "👀 ada asked bob and cy to review pull request #7",
  ],
  [{ kind: "assignment", action: "created", topic, people: [["bob"]] }, "👤 ada assigned bob to pull request #7"],
  [{ kind: "assignment", action: "created", topic, people: [["ada"]] }, "👤 ada took on pull request #7"],
  [{ kind: "run", action: "cancelled", title: "CI", branch: "main" }, "🚫 CI was cancelled on main — ada"],
  [{ kind: "deployment", action: "succeeded", environment: "live" }, "🚀 Deployment to live succeeded — ada"],
  [{ kind: "deployment", action: "failed", environment: "live" }, "❌ Deployment to live failed — ada"],
  [{ kind: "wiki", action: "edited", title: "Home" }, "📖 ada edited wiki page Home"],
])("an outcome has its icon and its sentence: %#", (activity, words) => {
  const { content } = activityCause({ repository: { name: "app" }, actor: ["ada"], ...activity }, false);
  expect(content.body.replace("[app] ", "")).toBe(words);
});
