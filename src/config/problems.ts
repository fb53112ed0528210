import type { z } from "zod";
import { invalid } from "../basics/refusal.ts";

export type Path = PropertyKey[];
export interface Problem {
  path: Path;
  /** Continues a sentence that starts with the path. Never quotes a value, which may be a secret. */
  message: string;
}

export class ConfigError extends Error {
  override readonly name = "ConfigError";
}

const TYPE_NAMES: Record<string, string> = {
  object: "a set of keys and values",
  record: "a set of keys and values",
  array: "a list",
  string: "text",
};

function typeProblem(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== "invalid_type") return undefined;
  if (issue.input === undefined) return "is missing.";
  if (issue.input === null) return "has no value. A value that starts with # needs quotes.";
  return `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}.`;
}

export function check<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
): { value?: z.output<Schema>; problems: Problem[] } {
  const result = schema.safeParse(value, { error: typeProblem });
  if (result.success) return { value: result.data, problems: [] };
  const problems = result.error.issues.map((issue) => ({
    path: issue.code === "unrecognized_keys" ? [...issue.path, issue.keys[0] ?? ""] : issue.path,
    message: issue.message,
  }));
  return { problems };
}

export function describe({ path, message }: Problem): string {
  const name = path
    .map((step, index) => (typeof step === "number" ? `[${step}]` : `${index > 0 ? "." : ""}${String(step)}`))
    .join("");
  return `${name || "The configuration"} ${message}`;
}

/** As `check`, but refuses a bad value, naming all of its problems. */
export function parsed<Schema extends z.ZodType>(schema: Schema, given: unknown): z.output<Schema> {
  const { value, problems } = check(schema, given);
  if (value === undefined) throw invalid(problems.map(describe).join(" "));
  return value;
}
