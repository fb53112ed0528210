import { isObject, type JsonObject } from "../basics/json.ts";
import { invalid } from "../basics/refusal.ts";
import { HIDDEN, namesASecret } from "../secrets/patterns.ts";

/**
 * A stored password or token goes only to the `url` that it was given with. So whoever changes that address must know
 * the secret, whether the two stand in the source's own settings or in its `api`.
 */
export function checkLoginIsGivenAgain(before: JsonObject, after: JsonObject, given: JsonObject, path = ""): void {
  const isMoved = after.url !== undefined && after.url !== before.url;
  for (const [key, stored] of Object.entries(before)) {
    const [now, again] = [after[key], given[key]];
    if (key === "api" && isObject(stored) && isObject(now) && isObject(again))
      checkLoginIsGivenAgain(stored, now, again, `${path}${key}.`);
    else if (isMoved && before.url !== undefined && namesASecret(key) && (again === undefined || again === HIDDEN))
      throw invalid(
        `This source has a login, so a new ${path}url needs ${path}${key} again. Give both in the console.`,
      );
  }
}
