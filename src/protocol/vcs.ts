import { isObject, type JsonObject } from "../basics/json.ts";
import { invalid } from "../basics/refusal.ts";
import type { LiteralBranch, Vcs } from "./types.ts";

function checkTexts(object: JsonObject, path: string, required: string[], optional: string[]): void {
  for (const key of required) {
    if (typeof object[key] !== "string" || object[key] === "") throw invalid(`${path}.${key} is required, as text.`);
  }
  for (const key of optional) {
    if (object[key] !== undefined && typeof object[key] !== "string")
      throw invalid(`${path}.${key} must be text, or left out.`);
  }
}

function checkPerson(person: unknown, path: string): void {
  if (!isObject(person)) throw invalid(`${path} must be an object with a name.`);
  checkTexts(person, path, ["name"], ["email"]);
}

export function validateVcs(value: unknown): Vcs | LiteralBranch {
  if (!isObject(value)) throw invalid("vcs must be an object.");
  if (value.type === "tag") {
    checkTexts(value, "vcs", ["repository", "name", "id"], []);
  } else if (value.type === "branch" || (value.type === "commit" && value.name !== undefined)) {
    checkTexts(value, "vcs", ["repository", "name"], ["id"]);
  } else if (value.type === "commit") {
    checkTexts(value, "vcs", ["vcs", "repository", "id"], ["branch", "message", "detail"]);
    checkPerson(value.author, "vcs.author");
    if (value.committer !== undefined) checkPerson(value.committer, "vcs.committer");
    if (value.timestamp !== undefined && !Number.isSafeInteger(value.timestamp)) {
      throw invalid("vcs.timestamp must be a whole number of Unix seconds.");
    }
  } else {
    throw invalid('vcs.type must be "commit", "tag" or "branch".');
  }
  return value as Vcs | LiteralBranch;
}

export function normaliseVcs(vcs: Vcs | LiteralBranch): Vcs {
  return vcs.type === "commit" && "name" in vcs ? { ...vcs, type: "branch" } : vcs;
}
