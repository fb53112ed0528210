import { expect, test } from "vitest";
import { oncePerRequest } from "../../src/input/request.ts";

test("a request is read once, and a copy with another body anew", () => {
  const read = oncePerRequest(({ bytes }) => ({ text: bytes.toString() }));
  const request = { bytes: Buffer.from("one"), headers: {}, query: {} };
  expect(read(request)).toBe(read(request));
  expect(read({ ...request, bytes: Buffer.from("two") })).toEqual({ text: "two" });
});
