import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSHandle,
  type QuickJSSyncVariant,
  type QuickJSWASMModule,
  Scope,
} from "quickjs-emscripten-core";
import { textAt } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import { oneLine } from "../../../render/cut.ts";
import { failedAt, LONGEST_RESULT, MEMORY_LIMIT_MB, STACK_LIMIT_KB, tookTooLong } from "./job.ts";
import { LOOP_MARK, THROW_MARK, withLineMarks } from "./line-marks.ts";

const FILE = "transform.js";
const PAGES_PER_MB = 16;
const INITIAL_MB = 16;
const MOST_SCRIPTS_KEPT = 100;
const LONGEST_REASON = 300;
const OUT_OF_MEMORY = `it needs more than ${MEMORY_LIMIT_MB} MB of memory`;
const OUT_OF_STACK = `its calls are nested too deeply for a stack of ${STACK_LIMIT_KB} KB`;

// These are compiled anew in each context, at a cost that is felt, so the host does all else that a script needs.
const RESULT_READER = `(stringify, globals) => stringify(globals.result, (_, v) => typeof v == "bigint" ? "" + v : v)`;
/** Calls to the host are slow, so busy loops make few. */
const LOOP_COUNTER = `{
  let loops = 0, report = ${THROW_MARK};
  globalThis.${LOOP_MARK} = (line) => { if (++loops < 1000 || loops % 101 === 0) report(line); };
}`;

export class ScriptFailure extends Refusal {
  /** It was stopped at the limit of time or memory. */
  readonly ranOut: boolean;

  constructor(line: number | undefined, reason: string, ranOut = false) {
    super("invalid", failedAt(line, reason));
    this.ranOut = ranOut;
  }
}

export interface Watcher {
  started(): void;
  reached(line: number): void;
  ended(): void;
}

let engine: { quickJs: QuickJSWASMModule; memory: WebAssembly.Memory } | undefined;
const markedScripts = new Map<string, string>();

export async function loadEngine(): Promise<NonNullable<typeof engine>> {
  if (engine) return engine;
  const memory = new WebAssembly.Memory({
    initial: INITIAL_MB * PAGES_PER_MB,
    maximum: MEMORY_LIMIT_MB * PAGES_PER_MB,
  });
  const variant = (await import("@jitl/quickjs-wasmfile-release-sync")).default as unknown as QuickJSSyncVariant;
  engine = { memory, quickJs: await newQuickJSWASMModuleFromVariant(newVariant(variant, { wasmMemory: memory })) };
  return engine;
}

/** A function's body, as hookshot runs it. Its lines keep their numbers. */
const asProgram = (code: string): string => `(() => {${code}\n})();`;

function lineIn(thrown: unknown, code: string): number | undefined {
  const lastLine = code.split("\n").length;
  const frames = textAt(thrown, "stack")?.slice(0, 2000) ?? "";
  const line = Number(/^ +at (?!<eval>).*transform\.js:(\d+)/m.exec(frames)?.[1]);
  return line ? Math.min(line, lastLine) : undefined;
}

function reasonOf(thrown: unknown): string {
  const [name = "Error", message] = [textAt(thrown, "name"), textAt(thrown, "message")];
  if (name === "InternalError" && message === "out of memory") return OUT_OF_MEMORY;
  if (message === "stack overflow") return OUT_OF_STACK;
  const shown = typeof thrown === "object" ? JSON.stringify(thrown) : String(thrown);
  return oneLine(message === undefined ? shown : `${name}: ${message}`, LONGEST_REASON);
}

function syntaxError(context: QuickJSContext, code: string): unknown {
  const compiled = context.evalCode(asProgram(code), FILE, { type: "global", compileOnly: true });
  const error: unknown = compiled.error && context.dump(compiled.error);
  compiled.dispose();
  return error;
}

async function inFreshContext<T>(
  use: (context: QuickJSContext, scope: Scope, megabytes: () => number) => T,
): Promise<T> {
  const { quickJs, memory } = await loadEngine();
  const megabytes = (): number => memory.buffer.byteLength / 2 ** 20;
  const scope = new Scope();
  try {
    const context = scope.manage(quickJs.newContext());
    context.runtime.setMaxStackSize(STACK_LIMIT_KB * 1024);
    return use(context, scope, megabytes);
  } catch (error) {
    if (!(error instanceof ScriptFailure) || error.ranOut) engine = undefined;
    throw error;
  } finally {
    // Its memory never shrinks, and a script that was cut short may leave it unsound.
    if (megabytes() > INITIAL_MB) engine = undefined;
    try {
      if (engine) scope.dispose();
    } catch {
      engine = undefined;
    }
  }
}

/** The script with its line marks. Throws if its syntax is wrong. */
export async function prepareScript(code: string): Promise<string> {
  const marked =
    markedScripts.get(code) ??
    (await inFreshContext((context) => {
      const error = syntaxError(context, code);
      if (error !== undefined) throw new ScriptFailure(lineIn(error, code), reasonOf(error));
      return withLineMarks(code, (candidate) => syntaxError(context, candidate) === undefined);
    }));
  if (markedScripts.size > MOST_SCRIPTS_KEPT) markedScripts.clear();
  markedScripts.set(code, marked);
  return marked;
}

/** Runs a script on `data`, and gives its `result`. Both are JSON text. */
export async function runScript(code: string, data: string, timeLimitMs: number, watcher: Watcher): Promise<string> {
  const marked = await prepareScript(code);
  return inFreshContext((context, scope, megabytes) => {
    let [markedLine, deadline, isLate] = [0, Infinity, false];
    const failureOf = (thrown: unknown, reason = reasonOf(thrown)): ScriptFailure => {
      // With no memory left for an error, QuickJS throws null.
      const isFull = reason === OUT_OF_MEMORY || (!textAt(thrown, "message") && megabytes() > 0.9 * MEMORY_LIMIT_MB);
      const why = isLate ? tookTooLong(timeLimitMs) : isFull ? OUT_OF_MEMORY : reason;
      return new ScriptFailure(lineIn(thrown, code) ?? markedLine, why, isLate || isFull);
    };
    const valueFrom = (result: ReturnType<QuickJSContext["evalCode"]>): QuickJSHandle => {
      if (result.error) throw failureOf(context.dump(scope.manage(result.error)));
      return scope.manage(result.value);
    };
    const member = (of: QuickJSHandle, name: string): QuickJSHandle => scope.manage(context.getProp(of, name));
    const evaluate = (text: string, file: string): QuickJSHandle =>
      valueFrom(context.evalCode(text, file, { type: "global" }));
    const call = (callee: QuickJSHandle, ...given: QuickJSHandle[]): QuickJSHandle =>
      valueFrom(context.callFunction(callee, context.undefined, given));
    const report = context.newFunction("report", (line) => {
      markedLine = line && context.typeof(line) === "number" ? context.getNumber(line) : 0;
      watcher.reached(markedLine);
    });
    context.runtime.setInterruptHandler(() => {
      isLate = performance.now() > deadline;
      return isLate;
    });
    try {
      const { global } = context;
      const json = member(global, "JSON");
      const [stringify, readResult] = [member(json, "stringify"), evaluate(RESULT_READER, "prelude")];
      context.setProp(global, "HookshotApiVersion", scope.manage(context.newString("v2")));
      context.setProp(global, "data", call(member(json, "parse"), scope.manage(context.newString(data))));
      context.setProp(global, THROW_MARK, scope.manage(report));
      if (marked.includes(LOOP_MARK)) evaluate(LOOP_COUNTER, "prelude");
      deadline = performance.now() + timeLimitMs;
      watcher.started();
      evaluate(asProgram(marked), FILE);
      markedLine = 0;
      const text = call(readResult, stringify, global);
      if (context.typeof(text) !== "string") return "false";
      if (context.getNumber(member(text, "length")) > LONGEST_RESULT)
        throw new ScriptFailure(undefined, `its result is longer than ${LONGEST_RESULT} characters`);
      return context.getString(text);
    } catch (error) {
      if (error instanceof ScriptFailure) throw error;
      // The engine itself broke, as it does when its own functions recurse too deeply.
      engine = undefined;
      throw failureOf(undefined, error instanceof RangeError ? OUT_OF_STACK : reasonOf(String(error)));
    } finally {
      watcher.ended();
    }
  });
}
