import { type ParseArgsConfig, parseArgs } from "node:util";
import { messageOf } from "../basics/refusal.ts";

type Options = NonNullable<ParseArgsConfig["options"]>;
type Values<Given extends Options> = ReturnType<typeof parseArgs<{ options: Given; allowPositionals: true }>>["values"];

export interface Command {
  help: string;
  /** Resolves with the exit code, where it isn't 0. */
  run(args: string[]): Promise<number | undefined>;
}

export class UsageError extends Error {}

export const TEXT = { type: "string" } as const;
export const FLAG = { type: "boolean" } as const;

export const CONFIG_OPTION = { config: { type: "string", short: "c" } } as const;
export const CONFIG_HELP = "  -c, --config FILE   the configuration (default: $CAUSEWAY_CONFIG, else causeway.yaml)";

export function configPath(given: string | undefined): string {
  return given ?? process.env.CAUSEWAY_CONFIG ?? "causeway.yaml";
}

export function parseOptions<const Given extends Options>(
  args: string[],
  options: Given,
  maxPositionals = 0,
): { values: Values<Given>; positionals: string[] } {
  try {
    const parsed = parseArgs({ args, options, allowPositionals: true });
    if (parsed.positionals.length > maxPositionals) throw new Error("There are too many arguments");
    return parsed;
  } catch (error) {
    const mayBeText = maxPositionals > 1 && (error as NodeJS.ErrnoException).code === "ERR_PARSE_ARGS_UNKNOWN_OPTION";
    const hint = mayBeText ? ' Put "--" before text that starts with a dash.' : "";
    throw new UsageError(`${messageOf(error).split(". ")[0]}.${hint}`);
  }
}

/** Resolves on the first SIGTERM or SIGINT. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    process.once("SIGTERM", () => resolve());
    process.once("SIGINT", () => resolve());
  });
}
