import { afterEach, expect, test, vi } from "vitest";
import { parse } from "yaml";
import { initFile, startingDefaults } from "../../src/cli/init-file.ts";
import { parseConfig } from "../../src/config/load.ts";

afterEach(() => vi.restoreAllMocks());

test.each([
  ["Asia/Tokyo", "Asia/Tokyo"],
  ["Etc/Unknown", "UTC"],
  [undefined, "UTC"],
])("on a machine in the zone %s, a new file has valid defaults with %s, and a comment each", (timeZone, timezone) => {
  vi.spyOn(Intl.DateTimeFormat.prototype, "resolvedOptions").mockReturnValueOnce({ timeZone });
  const text = initFile({ defaults: startingDefaults() });
  expect(parseConfig(parse(text)).defaults).toEqual({ timezone, bundle: true, follow_ups: "card", urgent_first: true });
  expect(text.match(/^ {2}\w+: \S+ # \w/gm)).toHaveLength(4);
});
