import { z } from "zod";
import { suggest } from "../../input/settings/suggest.ts";
import { text } from "../../input/settings/values.ts";
import { findUnit, UNIT_KEYS } from "../../protocol/units.ts";

export const knownUnit = text.transform((spelling, context) => {
  const unit = findUnit(spelling);
  if (!unit)
    context.addIssue({
      code: "custom",
      message: `is no unit that Causeway can convert. ${suggest(spelling, UNIT_KEYS)}`,
    });
  return unit ?? z.NEVER;
});
