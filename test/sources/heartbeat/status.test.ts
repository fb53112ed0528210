import fc from "fast-check";
import { expect, test } from "vitest";
import { outcomeOf } from "../../../src/sources/heartbeat/status.ts";
import { SECRET } from "../../support/constants.ts";
import { startServer } from "../../support/server.ts";

const actionOf = (query, inPath?, body = "") =>
  outcomeOf({ query: Object.fromEntries(new URLSearchParams(query)), bytes: Buffer.from(body), headers: {} }, inPath)
    .action;

test.each([
  ["", "0"],
  ["status=up&msg=OK&ping=", "0"],
  ["status=", "0"],
  ["status=0", "0"],
  ["state=complete&status_code=0", "0"],
  ["success=true", "0"],
  ["status=down", "fail"],
  ["Status=DOWN", "fail"],
  ["state=fail", "fail"],
  ["success=false&error=full", "fail"],
  ["status=degraded", "fail"],
  ["status=2", "2"],
  ["status=500", "fail"],
  ["status=up&exit_code=3", "3"],
  ["exit_code=-1", "fail"],
  ["s=1&m=full", "1"],
  ["state=run", "start"],
  ["status=in_progress", "start"],
])("a ping with ?%s counts as %s", (query, action) => {
  expect(actionOf(query)).toBe(action);
});

test("a stated failure overrules a path that says success, and nothing overrules one that says failure", () => {
  const cases = [
    ["status=down", "0"],
    ["status=down", "start"],
    ["status=up", "fail"],
    ["status=up", "start"],
    ["status=down", "log"],
  ];
  expect(cases.map(([query, inPath]) => actionOf(query, inPath))).toEqual(["fail", "fail", "fail", "start", "log"]);
});

test("a body counts as a failure only if it plainly says so, and nothing else says how the job ended", () => {
  const failures = ["status=down&msg=full", '{"status":"error"}', '{"success":false}'];
  const output = ['{"status":"green"}', "status=down\nstatus=up", "the status is down", "{broken"];
  expect([...failures, ...output].map((body) => actionOf("", undefined, body))).toEqual([
    ...failures.map(() => "fail"),
    ...output.map(() => "0"),
  ]);
  expect([actionOf("", "0", failures[0]), actionOf("status=up", undefined, failures[0])]).toEqual(["0", "0"]);
});

test("no unknown status counts as a success", () => {
  fc.assert(
    fc.property(fc.string(), fc.string(), (before, after) => {
      expect(actionOf({ status: `${before}?${after}` })).toBe("fail");
    }),
  );
});

test("the room gets a failure's message as text, without the secret", async () => {
  const server = await startServer({ job: { kind: "heartbeat", every: "1d" } });
  const ping = (query) => server.request("GET", `/heartbeat/job/${SECRET}?${new URLSearchParams(query)}`);
  await ping({ status: "down", msg: `<b>disk</b> full\nat ${SECRET}` });
  await ping({ status: "up", msg: "OK" });
  await ping({ status: "degraded" });
  const room = await server.room();
  expect(room.map(({ body }) => body)).toEqual([
    "🔥 job: The job failed: <b>disk</b> full at [hidden]",
    expect.stringMatching(/^✅ job is resolved/),
    '🔥 job: The job reported the status "degraded".',
  ]);
  expect(room[0].formatted_body).toContain("&lt;b&gt;disk");
});
