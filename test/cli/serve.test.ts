import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { standIn } from "../support/login.ts";
import { BIN, launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";
import { until } from "../support/until.ts";

async function installed(more = {}) {
  const { homeserver, url } = await standIn();
  const cwd = scratchFolder();
  const settings = { server: { port: 0 }, matrix: { homeserver: url, access_token: homeserver.accessToken }, ...more };
  writeFileSync(join(cwd, "causeway.yaml"), JSON.stringify(settings));
  return { cwd, settings };
}

async function outputOnce(server, words) {
  await until(() => server.output.includes(words) || server.child.signalCode || server.child.exitCode);
  return server.output;
}

test("SIGHUP while the server's modules load doesn't end it", async () => {
  const { cwd } = await installed();
  writeFileSync(
    join(cwd, "hang-up.cjs"),
    `const Module = require("node:module");
    const load = Module._load;
    Module._load = (name, ...rest) => {
      if (name === "./serve.js") {
        console.log("Hanging up");
        process.kill(process.pid, "SIGHUP");
      }
      return load(name, ...rest);
    };`,
  );
  const server = launch(process.execPath, ["--require", "./hang-up.cjs", BIN, "serve"], { cwd });
  expect(await outputOnce(server, "Listening")).toMatch(/Hanging up.*Listening/s);
});

test("SIGHUP after the file was read, and before the database is open, takes up the new file", async () => {
  const { cwd, settings } = await installed({ effects: { modules: ["./hang-up.mjs"] } });
  const changed = { ...settings, sources: { late: { kind: "message", secret: "a-secret", rooms: ["!a:stand.in"] } } };
  writeFileSync(
    join(cwd, "hang-up.mjs"),
    `import { writeFileSync } from "node:fs";
    writeFileSync("causeway.yaml", ${JSON.stringify(JSON.stringify(changed))});
    process.kill(process.pid, "SIGHUP");
    export default { name: "hang-up", trust: ["self"], setup() {} };`,
  );
  const server = launch(process.execPath, [BIN, "serve"], { cwd });
  expect(await outputOnce(server, "Reloaded")).toMatch(/"sources":1,.*Reloaded|Reloaded.*sources\W+1/);
});

test("an idle server has loaded none of the large libraries that only some causes need", async () => {
  const sources = { app: { kind: "git", secret: "a-secret", rooms: ["!a:stand.in"] } };
  const { cwd } = await installed({ sources });
  writeFileSync(
    join(cwd, "list.cjs"),
    `process.on("SIGUSR2", () => {
      const session = new (require("node:inspector").Session)();
      const packages = new Set();
      session.connect();
      session.on("Debugger.scriptParsed", ({ params }) => packages.add(/node_modules\\/([^/]+)/.exec(params.url)?.[1]));
      session.post("Debugger.enable");
      console.log("Loaded:", [...packages].join(" "), "end");
    });`,
  );
  const server = launch(process.execPath, ["--require", "./list.cjs", BIN, "serve"], { cwd });
  await outputOnce(server, "Connected to Matrix");
  server.child.kill("SIGUSR2");
  const loaded = /Loaded: (.*) end/.exec(await outputOnce(server, "Loaded:"))[1].split(" ");
  expect(loaded).toContain("matrix-bot-sdk");
  const large = ["markdown-it", "htmlparser2", "entities", "liquidjs", "gemoji", "suncalc", "@resvg", "mqtt", "pg"];
  expect(loaded.filter((name) => large.includes(name))).toEqual([]);
});
