import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { parseEnv } from "node:util";
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { at, isObject, type JsonObject, mapValues } from "../basics/json.ts";
import { field } from "../input/payload.ts";
import { kindOf } from "../sources/source.ts";
import { isPostgresUrl } from "../store/driver.ts";
import { type Defaults, defaultsFor, withDefaults } from "./defaults.ts";
import { type Environment, expand } from "./expand.ts";
import { ConfigError, check, describe, type Path, type Problem } from "./problems.ts";
import { readText } from "./read-text.ts";
import { type Config, configSchema } from "./schema.ts";
import { noteWritten } from "./written.ts";

export interface ParseOptions {
  /** Where relative paths start. The default is the working directory. */
  folder?: string;
  environment?: Environment;
}

/** Checks the settings, with each source's defaults added. */
function checkWithDefaults(root: unknown): { value?: Config; problems: Problem[] } {
  const [sources, given] = [at(root, "sources"), at(root, "defaults")];
  const defaults: Defaults | undefined = isObject(given) ? given : undefined;
  const complete = isObject(sources)
    ? { ...(root as object), sources: mapValues(sources, (source) => withDefaults(source as object, defaults)) }
    : root;
  const { value, problems } = check(configSchema, complete);
  if (value) return { value: { ...value, ...(defaults && { defaults }) } as Config, problems };
  const atItsPlace = (problem: Problem): Problem[] => {
    const [section, name, key, ...rest] = problem.path;
    const taken = section === "sources" ? defaultsFor(Object(at(sources, String(name))), defaults) : {};
    if (typeof key !== "string" || !Object.hasOwn(taken, key)) return [problem];
    // A bad default is reported once, and not again for each source that takes it.
    if (problems.some(({ path }) => path[0] === "defaults" && path[1] === key)) return [];
    const message = `${problem.message} The source ${String(name)} takes this default. Give it a "${key}" of its own, or "${key}: off".`;
    return [{ path: ["defaults", key, ...rest], message }];
  };
  return { problems: problems.flatMap(atItsPlace) };
}

function interpret(
  raw: unknown,
  { folder = ".", environment = process.env }: ParseOptions,
  explain: (problem: Problem) => string,
): Config {
  const expanded = expand(raw ?? {}, folder, environment);
  const { value: config, problems } =
    expanded.problems.length > 0 ? { ...expanded, value: undefined } : checkWithDefaults(expanded.value);
  if (!config) throw new ConfigError(problems.map(explain).join("\n"));
  if (!isPostgresUrl(config.database)) config.database = resolve(folder, config.database);
  const { avatar } = config.matrix;
  if (avatar && !avatar.startsWith("mxc://")) config.matrix.avatar = resolve(folder, avatar);
  const [written, filled] = [raw, expanded.value].map((root) => field(root, "sources"));
  for (const [name, source] of Object.entries(config.sources)) {
    noteWritten(source, { asWritten: at(written, name) as JsonObject, expanded: at(filled, name) as JsonObject });
    const settings: Record<string, unknown> = source;
    for (const key of kindOf(source).files?.settings ?? []) settings[key] &&= resolve(folder, String(settings[key]));
  }
  if (config.defaults)
    noteWritten(config.defaults, { asWritten: field(raw, "defaults") as JsonObject, expanded: config.defaults });
  for (const module of config.effects.modules) module.path = resolve(folder, module.path);
  return config;
}

/** Checks settings given as an object, in the form that the YAML file has, and fills in the defaults. */
export function parseConfig(settings: unknown, options: ParseOptions = {}): Config {
  return interpret(settings, options, describe);
}

/** The offset of the deepest part of a path that the file has. */
function offsetOf(node: unknown, [step, ...rest]: Path): number | undefined {
  if (step === undefined) return undefined;
  if (isSeq(node)) {
    const item = node.items[Number(step)];
    return offsetOf(item, rest) ?? (isNode(item) ? item.range?.[0] : undefined);
  }
  const pair = isMap(node)
    ? node.items.find(({ key }) => String(key).toLowerCase() === String(step).toLowerCase())
    : undefined;
  return offsetOf(pair?.value, rest) ?? (isScalar(pair?.key) ? pair.key.range?.[0] : undefined);
}

function environmentFor(folder: string): Environment {
  const files = [resolve(".env"), join(folder, ".env")].filter((file) => existsSync(file));
  return Object.assign({}, ...files.map((file) => parseEnv(readText(file))), process.env) as Environment;
}

/** Text that was copied from a web page is often indented with no-break spaces, which YAML takes for letters. */
function withPlainIndents(yaml: string): string {
  return yaml.replace(/^[ \u00a0-]*(?:[\w.-]+:[ \u00a0]+)?/gm, (start) => start.replaceAll("\u00a0", " "));
}

const QUOTING_HINT = 'A value that starts with # ! @ or *, or that holds ${…} inside braces, needs "quotes".';

function parseYaml(yaml: string, file: string, environment: Environment | undefined): Config {
  const lineCounter = new LineCounter();
  // Pretty errors would quote the line, and with it a secret.
  const document = parseDocument(yaml, {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: "silent",
  });
  const place = (offset = 0): string => `${file}:${lineCounter.linePos(offset).line}`;
  const syntax = document.errors[0] ?? document.warnings[0];
  if (syntax) {
    const what = syntax.code.toLowerCase().replaceAll("_", " ");
    throw new ConfigError(
      `${place(syntax.pos[0])}: This is not valid YAML (${what}). Indent with spaces. ${QUOTING_HINT}`,
    );
  }
  if (document.contents === null) throw new ConfigError(`${file} is empty. "causeway init" writes a configuration.`);
  visit(document, {
    // Numbers stay as written, so that a secret such as 007 or a branch such as 1.10 keeps its digits. So do the dates of YAML 1.1.
    Scalar(_key, node) {
      if (typeof node.value === "number" || node.value instanceof Date) node.value = node.source;
    },
    Alias(_key, node) {
      if (!node.resolve(document)) throw new ConfigError(`${place(node.range?.[0])}: ${QUOTING_HINT}`);
    },
  });
  const folder = dirname(resolve(file));
  const options = { folder, environment: environment ?? environmentFor(folder) };
  return interpret(
    document.toJS(),
    options,
    (problem) => `${place(offsetOf(document.contents, problem.path))}: ${describe(problem)}`,
  );
}

export function loadConfig(file: string, environment?: Environment): Config {
  const yaml = readText(file);
  try {
    return parseYaml(yaml, file, environment);
  } catch (error) {
    // Tried only after a failure, since in a valid file the no-break spaces are part of some text.
    const mended = withPlainIndents(yaml);
    if (mended === yaml) throw error;
    return parseYaml(mended, file, environment);
  }
}
