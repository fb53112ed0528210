import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

/** What each part may import beside itself and `basics`. A part may name only those above it, so imports run one way. */
const MAY_IMPORT = Object.fromEntries(
  Object.entries({
    basics: "",
    "version.ts": "",
    "log.ts": "",
    protocol: "",
    causes: "protocol",
    store: "causes",
    input: "protocol",
    secrets: "input",
    net: "input",
    render: "protocol causes",
    routing: "causes input render",
    sources: "log.ts protocol causes input secrets net render routing",
    history: "log.ts protocol causes store input render routing sources",
    outbox: "protocol causes store render routing",
    alerts: "protocol causes store render routing sources/kind-admin.ts",
    pipeline: "causes store render routing sources/source.ts outbox alerts",
    timers: "log.ts causes store render routing sources outbox alerts pipeline",
    intake: "log.ts causes store input secrets net routing/involved.ts sources outbox/traffic.ts pipeline",
    matrix: "log.ts protocol store outbox/sender.ts outbox/traffic.ts",
    config: "store input secrets routing sources",
    effects: "log.ts protocol causes store secrets net render outbox pipeline matrix config",
    demo: "causes sources",
    trouble: "log.ts causes store input render routing sources outbox alerts pipeline matrix config",
    reminders: "log.ts protocol causes store input render outbox pipeline matrix config",
    "services.ts": "log.ts store history outbox pipeline intake matrix/status.ts config effects trouble",
    admin:
      "version.ts protocol causes store input secrets render routing sources history outbox alerts pipeline intake matrix config effects trouble services.ts",
    chat: "protocol causes store input secrets render routing sources history outbox alerts pipeline matrix config effects trouble reminders services.ts admin",
    leader:
      "log.ts causes store render routing sources history outbox alerts pipeline timers intake matrix effects trouble reminders services.ts admin chat",
    http: "version.ts input secrets net sources outbox pipeline intake config services.ts",
  }).map(([part, others]) => [
    `src/${part}`,
    ["basics", ...(others.match(/\S+/g) ?? [])].map((other) => `src/${other}`),
  ]),
);
const ON_TOP = ["routes", "src/app.ts", "src/run-effects.ts", "src/index.ts", "src/cli"];
const PARTS = [...Object.keys(MAY_IMPORT), ...ON_TOP];

const FILES = ["src", "routes"]
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => file.endsWith(".ts"));
const IMPORTS = FILES.flatMap((file) =>
  [...readFileSync(file, "utf8").matchAll(/(?:from |import ?\(?|require\()"([^" ]+)"/g)].map(([, name]) => ({
    file,
    isLocal: name.startsWith("."),
    target: name.startsWith(".") ? join(dirname(file), name) : name,
  })),
);
const isIn = (part) => (path) => path === part || path.startsWith(`${part}/`);

test("imports run one way", () => {
  const wrong = IMPORTS.filter(({ file, target, isLocal }) => {
    const rank = PARTS.findIndex((part) => isIn(part)(file));
    const allowed = [PARTS[rank], ...(MAY_IMPORT[PARTS[rank]] ?? PARTS.slice(0, rank))];
    return (
      rank < 0 ||
      (isLocal && (!allowed.some((part) => isIn(part)(target)) || PARTS.findIndex((part) => isIn(part)(target)) > rank))
    );
  });
  expect([IMPORTS.length > 500, wrong]).toEqual([true, []]);
});

test("only a kind's own routes and commands reach into its folder", () => {
  const OWN = {
    // The history is about devices' readings, and shows them by their source's settings.
    device: ["src/history"],
    git: ["routes/git.ts", "src/cli/git-hook.ts"],
    heartbeat: ["routes/heartbeat.ts", "src/cli/run.ts"],
    message: ["routes/message.ts", "routes/ntfy.ts"],
  };
  const intoKinds = IMPORTS.flatMap(({ file, target }) => {
    const kind = /^src\/sources\/([^/]+)\//.exec(target)?.[1];
    return kind && !isIn("src/sources")(file) ? [{ file, kind }] : [];
  });
  expect(intoKinds.length).toBeGreaterThan(0);
  expect(intoKinds.filter(({ file, kind }) => !OWN[kind]?.some((own) => isIn(own)(file)))).toEqual([]);
});

test("beside the kinds' folders, only the list imports from them", () => {
  const importers = IMPORTS.filter(
    ({ file, target }) => dirname(file) === "src/sources" && /^src\/sources\/[^/]+\//.test(target),
  );
  expect([...new Set(importers.map(({ file }) => file))]).toEqual(["src/sources/kinds.ts"]);
});

test("no kind imports from another", () => {
  const kindOf = (path) => /^src\/sources\/([^/]+)\//.exec(path)?.[1];
  const withinKinds = IMPORTS.filter(({ file, target }) => kindOf(file) && kindOf(target));
  expect(withinKinds.length).toBeGreaterThan(100);
  expect(withinKinds.filter(({ file, target }) => kindOf(file) !== kindOf(target))).toEqual([]);
});

test("only the pipeline puts messages in the outbox", () => {
  const users = (pattern) => FILES.filter((file) => pattern.test(readFileSync(file, "utf8"))).sort();
  expect(users(/\bmessages\.add\(/)).toEqual(["src/outbox/outbox.ts"]);
  expect(users(/\benqueue\(/)).toEqual(["src/outbox/outbox.ts", "src/pipeline/pipeline.ts"]);
});

test("no file comes back to itself through what it imports, types included", () => {
  const loads = (from) => IMPORTS.flatMap(({ file, target }) => (file === from ? target : []));
  const left = new Map(FILES.map((file) => [file, loads(file)]));
  for (let before = Infinity; left.size < before; ) {
    before = left.size;
    for (const [file, targets] of left) if (!targets.some((target) => left.has(target))) left.delete(file);
  }
  expect([...left.keys()]).toEqual([]);
});

test("every dependency is used, and only src/matrix touches the Matrix libraries", () => {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(Object.keys(dependencies).filter((name) => !IMPORTS.some(({ target }) => isIn(name)(target)))).toEqual([]);
  expect(
    IMPORTS.filter(({ file, target, isLocal }) => !isLocal && target.includes("matrix") && !isIn("src/matrix")(file)),
  ).toEqual([]);
});

test("nothing below the HTTP layer knows of Fastify", () => {
  const users = IMPORTS.filter(({ target }) => target === "fastify").map(({ file }) => file);
  expect(users.filter((file) => !["routes", "src/http", "src/app.ts"].some((part) => isIn(part)(file)))).toEqual([]);
});

test("matrix-bot-sdk is loaded without its deprecated HTTP client", () => {
  const script = `const { prototype } = require("node:module"), { _compile } = prototype;
    prototype._compile = function (source, file, ...rest) { console.log(file); return _compile.call(this, source, file, ...rest) };
    import("./dist/src/leader/leader.js")`;
  const loaded = execFileSync(process.execPath, ["-e", script], { encoding: "utf8" });
  expect(loaded).toContain("/matrix-bot-sdk/");
  expect(loaded).not.toMatch(/node_modules\/(?:request[^/]*|form-data|tough-cookie|qs)\//);
});

test("the package's exports are these, for good", () => {
  const exported = [...readFileSync("dist/src/index.d.ts", "utf8").matchAll(/{([^}]*)}/g)].flatMap(([, names]) =>
    names.replaceAll("type ", "").match(/\w+/g),
  );
  expect(exported.sort().join(" ")).toMatchInlineSnapshot(
    `"Activity ActivityFilter Alert AlertFilter Branch CauseEvent Commit Config Effect EffectContext Filter ForgeActivity GeoJson Invite KeyValueStore Log Measurement MessageBuilder ORIGIN_KEY On Origin PROPERTY_KEYS PassingEvent Person QuantityFilter ReadMessage Reply RepositoryFilter Resource RoomEvent RunEffectsOptions RunningEffects ServerOptions StateEvent Tag Thing Tick VOCABULARIES Vcs WallTime buildServer defineEffect loadConfig message parseConfig readCauses readMessage runEffects"`,
  );
});

test("those of them that are values load by the package's name", async () => {
  expect(
    Object.keys(await import("causeway"))
      .sort()
      .join(" "),
  ).toBe(
    "ORIGIN_KEY PROPERTY_KEYS VOCABULARIES buildServer defineEffect loadConfig message parseConfig readCauses readMessage runEffects",
  );
});
