import { invalid, quoted } from "../basics/refusal.ts";
import { knownZone } from "../basics/time.ts";
import { type Defaults, defaultsFor } from "../config/defaults.ts";
import { suggest } from "../input/settings/suggest.ts";
import type { Storage } from "../store/store.ts";

const ZONES = "reminders:zones";

/** The zone in which a user's times are read, and where it comes from. */
export async function zoneOf(
  user: string,
  store: Storage,
  defaults?: Defaults,
): Promise<{ zone: string; isFrom: "user" | "defaults" | "nowhere" }> {
  const own = await store.entries(ZONES).get<string>(user);
  if (own) return { zone: own, isFrom: "user" };
  const { timezone } = defaultsFor({ kind: "cron" }, defaults);
  const shared = typeof timezone === "string" ? knownZone(timezone.trim()) : undefined;
  return shared ? { zone: shared, isFrom: "defaults" } : { zone: "UTC", isFrom: "nowhere" };
}

export function setZone(user: string, store: Storage, zone: string | undefined): Promise<void> {
  return store.write((transaction) =>
    zone ? transaction.entries(ZONES).set(user, zone) : transaction.entries(ZONES).delete(user),
  );
}

const REGIONS = ["Africa", "America", "Asia", "Atlantic", "Australia", "Europe", "Indian", "Pacific"];

/** Takes a zone's name, or its city alone. An abbreviation or an offset doesn't say when the clocks change. */
export function typedZone(text: string): string {
  const name = text.slice(0, 60).replace(/\s+/g, "_");
  if (/^(?:UTC|GMT)$/i.test(name)) return "UTC";
  const capitalised = name.replace(/(?<=^|[/_])[a-z]/g, (letter) => letter.toUpperCase());
  const names = name.includes("/") ? [capitalised] : REGIONS.map((region) => `${region}/${capitalised}`);
  const [zone] = names.flatMap((each) => knownZone(each) ?? []);
  if (zone) return zone;
  const hint = "Name a region and a city, such as Europe/Berlin or America/New_York.";
  throw invalid(`${quoted(text)} is not a time zone. ${suggest(name, Intl.supportedValuesOf("timeZone"), hint)}`);
}
