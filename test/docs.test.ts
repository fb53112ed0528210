import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { loadConfig } from "../src/config/load.ts";
import { configSchema } from "../src/config/schema.ts";
import { configJsonSchema } from "./support/json-schema.ts";
import { causeway } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";

const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  "SECURITY.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (file) => readFileSync(file, "utf8");
const EXAMPLES = [
  ...["config/causeway.example.yaml", "config/compose/replicas.yaml"].map((file) => [file, read(file)]),
  ...PAGES.flatMap((page) => [...read(page).matchAll(/```yaml\n(.*?)```/gs)].map(([, yaml]) => [page, yaml])),
];
const jsonSchema = configJsonSchema(configSchema);
const validate = new Ajv({ strict: false, validateFormats: false }).compile(jsonSchema);

test.each(EXAMPLES)("a configuration in %s loads, and suits the JSON Schema", (_file, yaml) => {
  const file = join(scratchFolder(), "causeway.yaml");
  writeFileSync(file, yaml);
  expect(() => loadConfig(file, new Proxy({}, { get: () => "value" }))).not.toThrow();
  expect(validate(parse(yaml)) || validate.errors).toBe(true);
});

test("the published JSON Schema is current, and finds a mistyped key", async () => {
  await expect(`${JSON.stringify(jsonSchema, null, 2)}\n`).toMatchFileSnapshot("../config/causeway.schema.json");
  expect(
    validate({ sources: { a: { kind: "message", secret_file: "f", rooms: "#a:b" } }, effects: { echo: true } }),
  ).toBe(true);
  expect(validate({ server: { prot: 1 } })).toBe(false);
});

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  for (const [, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
    const target = path ? join(dirname(page), path) : page;
    expect(existsSync(target), target).toBe(true);
    const anchors = () =>
      [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    if (anchor) expect(anchors()).toContain(anchor);
  }
});

test.each(["serve", "init", "login", "check", "demo", "send", "git-hook", "tail", "queue"])(
  "causeway %s has help, and fails on an unknown flag",
  async (command) => {
    const [help, mistake] = await Promise.all([causeway([command, "--help"]), causeway([command, "--nonsense"])]);
    expect([help.code, help.output, mistake.code]).toEqual([
      0,
      expect.stringContaining(`Usage: causeway ${command}`),
      2,
    ]);
  },
);
