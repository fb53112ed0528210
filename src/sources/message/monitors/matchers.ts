import { isObject, type Json } from "../../../basics/json.ts";
import type { Matchers } from "../../../causes/alert-hooks.ts";
import { namesASecret, withoutEmbeddedCredentials } from "../../../secrets/patterns.ts";
import type { Secrets } from "../../../secrets/secrets.ts";

const holdsSecret = (text: string, secrets: Secrets): boolean =>
  secrets.areIn(text) || withoutEmbeddedCredentials(text) !== text;

/** An alert's labels as they were sent, but for those that must not be stored. To Alertmanager, an empty label is none. */
export function matchersOf(labels: Json | undefined, secrets: Secrets): Matchers {
  const kept = Object.entries(isObject(labels) ? labels : {}).filter(
    ([name, value]) =>
      typeof value === "string" &&
      value !== "" &&
      !namesASecret(name) &&
      !holdsSecret(name, secrets) &&
      !holdsSecret(value, secrets),
  );
  return Object.fromEntries(kept) as Matchers;
}
