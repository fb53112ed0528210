import type { Kind } from "../../kind.ts";

/** With `precision`, any field may hold the exact place, and so may the numbers that a refusal quotes. */
export const devicePrivacy: Pick<Kind<{ precision?: number }>, "withholds" | "withoutPrivate"> = {
  withholds: ({ precision }) =>
    precision === undefined ? undefined : 'The source has a "precision", so nothing that it is sent is kept.',
  withoutPrivate: (text, { precision }) =>
    precision === undefined ? text : text.replace(/"[^"]*\d[^"]*"/g, '"…"').replace(/(?<=\d)[.,]\d+/g, "…"),
};
