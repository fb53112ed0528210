import { expect, test } from "vitest";
import { wordByTemplate } from "../../src/render/template.ts";
import { CRON, ORIGIN } from "../support/constants.ts";

const mentions = { "m.mentions": { room: true, user_ids: ["@ada:example.org", "@bob:example.org"] } };

test.each([
  ["Stand-up", "Stand-up @room @ada:example.org @bob:example.org"],
  ["@room, ask @ada:example.org.", "@room, ask @ada:example.org. @bob:example.org"],
])("the tick %j names each whom it rings once", (template, text) =>
  expect(wordByTemplate(template, { ...mentions, [CRON]: { time: {} } }, undefined).text).toBe(text),
);

test("a template's words for other causes stay as they are", () =>
  expect(wordByTemplate("Disk full", mentions, undefined).text).toBe("Disk full"));

test.each([
  ["Tea", "Tea"],
  ["Tea{% if origin.late %}, sorry{% endif %}", "Tea, sorry"],
])("a late tick with the template %j reads %j", (template, text) =>
  expect(wordByTemplate(template, { [CRON]: { time: {} }, [ORIGIN]: { late: true } }, undefined).text).toBe(text),
);
