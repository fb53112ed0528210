import fc from "fast-check";
import { expect, test } from "vitest";
import { parseMultipart } from "../../src/input/multipart.ts";

const TYPE = "multipart/form-data; boundary=b";
const part = (name, value, more = "") =>
  `--b\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${value}\r\n`;
const parse = (text) => parseMultipart(Buffer.from(text), TYPE);

test("2,000 fields are read, and one more is refused", async () => {
  expect((await parse(`${part("a", "1").repeat(2000)}--b--`)).fields.size).toBe(2000);
  await expect(parse(`${part("a", "1").repeat(2001)}--b--`)).rejects.toThrow("more than 2000 fields");
});

test.each([part("a", "1"), part("a", "1", '; filename="a"'), "--b\r\n"])(
  "reading stops at the limit of fields (%j)",
  async (piece) => {
    const bytes = Buffer.from(piece.repeat(200_000));
    let furthest = 0;
    bytes.subarray = (start, end) => {
      furthest = end;
      return Buffer.prototype.subarray.call(bytes, start, end);
    };
    await expect(parseMultipart(bytes, TYPE)).rejects.toMatchObject({ code: "too_large" });
    expect(furthest).toBeGreaterThan(0);
    expect(furthest).toBeLessThan(bytes.length / 2);
  },
);

test("a form is read whole wherever a slice ends", async () => {
  const [text, content] = ["é-\r\n-", "\r\n--\r\n"];
  const rest = `${part("text", text)}${part("empty", "")}${part("f", content, '; filename="f"')}--b--\r\n`;
  for (let length = 16_000; length < 16_400; length += 1) {
    const { fields, files } = await parse(part("p", "x".repeat(length), length % 2 ? '; filename="p"' : "") + rest);
    expect([fields.get("text"), fields.get("empty"), String(files.at(-1).bytes)]).toEqual([text, "", content]);
    expect((fields.get("p") ?? files[0].bytes).length).toBe(length);
  }
});

test("any mixture of a form's pieces is read or refused", async () => {
  const header = 'Content-Disposition: form-data; name="a"';
  const piece = fc.constantFrom(
    "--b",
    "\r\n--b\r\n",
    "--",
    "\r\n",
    "\r\n\r\n",
    header,
    '; filename="f"',
    part("a", "1"),
  );
  const padding = fc.integer({ min: 16_200, max: 16_400 }).map((length) => "x".repeat(length));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(piece, piece, piece, padding), { maxLength: 25, size: "max" }), (pieces) =>
      parse(pieces.join("")).then(
        ({ fields }) => fields instanceof URLSearchParams,
        ({ code }) => code === "bad_request",
      ),
    ),
  );
});
