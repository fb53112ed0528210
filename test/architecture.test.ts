import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

/** What each part may import beside itself. A part may name only those above it, so imports run one way. */
const MAY_IMPORT = Object.fromEntries(
  Object.entries({
    "version.ts": "",
    "log.ts": "",
    basics: "",
    protocol: "basics",
    causes: "basics protocol",
    store: "",
    input: "basics protocol",
    secrets: "basics input",
    net: "basics input",
    render: "basics protocol causes",
    sources: "log.ts basics protocol causes input secrets net render",
    outbox: "basics protocol causes render store",
    intake: "log.ts basics causes store input secrets net sources outbox",
    matrix: "log.ts basics protocol store outbox/sender.ts outbox/traffic.ts",
    config: "basics store input secrets sources",
    effects: "log.ts basics protocol causes store secrets net render outbox matrix config",
    demo: "basics causes sources",
    "services.ts": "log.ts store outbox intake matrix/status.ts config effects",
    admin:
      "version.ts basics config intake protocol store input secrets render sources outbox matrix effects services.ts",
    leader: "log.ts basics causes store render sources outbox intake matrix effects services.ts admin",
    http: "version.ts basics config input secrets net sources outbox intake services.ts",
  }).map(([part, others]) => [`src/${part}`, (others.match(/\S+/g) ?? []).map((other) => `src/${other}`)]),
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
    git: ["routes/git.ts", "src/cli/git-hook.ts"],
    heartbeat: ["routes/heartbeat.ts", "src/cli/run.ts"],
    message: ["routes/message.ts", "routes/ntfy.ts"],
  };
  const intoKinds = IMPORTS.flatMap(({ file, target }) => {
    const kind = /^src\/sources\/([^/]+)\//.exec(target)?.[1];
    return kind && !isIn("src/sources")(file) ? [{ file, kind }] : [];
  });
  expect(intoKinds.length).toBeGreaterThan(0);
  expect(intoKinds.filter(({ file, kind }) => !OWN[kind]?.includes(file))).toEqual([]);
});

test("beside the kinds' folders, only the list imports from them", () => {
  const importers = IMPORTS.filter(
    ({ file, target }) => dirname(file) === "src/sources" && /^src\/sources\/[^/]+\//.test(target),
  );
  expect([...new Set(importers.map(({ file }) => file))]).toEqual(["src/sources/kinds.ts"]);
});

test("no file comes back to itself through what it loads", () => {
  const loads = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^(?:import|export) (?!type )[^;]*? from "(\.[^"]+)"/gm)].map(([, name]) =>
      join(dirname(file), name),
    );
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
