import { Document, isScalar } from "yaml";
import { knownZone } from "../basics/time.ts";

const HEADER =
  '# Causeway\'s configuration. The Matrix session is in the database. "causeway check" tests changes to this file.\n';

const COMMENTS: Record<string, string> = {
  timezone: "of schedules, quiet hours and digests, and of devices' times that name no zone",
  bundle: "a push, or whatever else is waiting, is one message",
  follow_ups: "a thread whose first message shows how the thing stands now",
  urgent_first: "urgent messages pass their source's backlog",
};

/** The `defaults` of a new configuration. A machine with a bad `TZ` names no zone, or one that doesn't exist. */
export function startingDefaults(): object {
  const timezone = knownZone(Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC") ?? "UTC";
  return { timezone, bundle: true, follow_ups: "card", urgent_first: true };
}

/** The text of a new configuration. */
export function initFile(settings: object): string {
  const document = new Document(settings, { aliasDuplicateObjects: false });
  for (const [key, comment] of Object.entries(COMMENTS)) {
    const value = document.getIn(["defaults", key], true);
    if (isScalar(value)) value.comment = ` ${comment}`;
  }
  const heading = "# For every source whose kind has the key, also those added in chat or the console.\n";
  return HEADER + document.toString().replace(/^defaults:/m, `${heading}$&`);
}
