import fc from "fast-check";
import { expect, test } from "vitest";
import { redactText } from "../../src/secrets/redact.ts";
import { Secrets } from "../../src/secrets/secrets.ts";

const SECRET = "a-long-secret-1234";
const redaction = { secrets: Secrets.of([SECRET]), screen: String };
const SEEDED = { seed: 21, numRuns: 300 };

test("JSON stays JSON, and loses the secret wherever it stands", () => {
  fc.assert(
    fc.property(fc.jsonValue(), fc.string(), (value, text) => {
      const shown = redactText(JSON.stringify({ value, list: [1.5, null, text + SECRET], password: value }), redaction);
      expect(shown).not.toContain(SECRET);
      expect(JSON.parse(shown).list.slice(0, 2)).toEqual([1.5, null]);
    }),
    SEEDED,
  );
});

test("any text can be kept, however it is broken or cut", () => {
  const piece = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom(...'{"', "[", "}", ":", ",", "=", "&", "1", "\n"),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      expect(redactText(`{"a${pieces.join("")} ${SECRET}`, redaction)).not.toContain(SECRET);
      expect(redactText(`${pieces.join("")} ${SECRET}`, redaction)).not.toContain(SECRET);
    }),
    SEEDED,
  );
});
