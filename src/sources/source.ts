import { z } from "zod";
import { memoised } from "../basics/memoised.ts";
import type { AlertHooks } from "../causes/alert-hooks.ts";
import { suggest } from "../input/settings/suggest.ts";
import type { KindRouting } from "../routing/routes.ts";
import type { Privacy } from "../secrets/redact.ts";
import { Secrets } from "../secrets/secrets.ts";
import type { ForgeHooks } from "./forge-access.ts";
import type { Kind } from "./kind.ts";
import { KIND_LIST } from "./kinds.ts";

type KindSchema = (typeof KIND_LIST)[number]["schema"];

export type SourceSettings = z.output<KindSchema>;
export type KindName = SourceSettings["kind"];
export type Source<Name extends KindName = KindName> = Extract<SourceSettings, { kind: Name }> & {
  name: string;
  paused?: boolean;
};
/** A kind as code sees it that works with them all. Give it only its own sources. */
export type AnyKind = Kind<Source> & { schema: z.ZodObject };

export const KINDS = KIND_LIST as unknown as readonly AnyKind[];
export const KIND_NAMES = KINDS.map(({ name }) => name);

export const sourceSchema = z.discriminatedUnion("kind", KIND_LIST.map(({ schema }) => schema) as [KindSchema], {
  error: ({ input }) =>
    `must name the kind of source. ${suggest(String((input as { kind?: unknown } | null)?.kind ?? ""), KIND_NAMES)}`,
});

export const SOURCE_NAME = /^[A-Za-z0-9][\w.-]{0,63}$/;
export const SOURCE_NAME_HINT = "is no name for a source. Use up to 64 letters, digits, dots, dashes and underscores.";

export function kindNamed(name: unknown): AnyKind | undefined {
  return KINDS.find((kind) => kind.name === name);
}

export function kindOf(source: Pick<Source, "kind">): AnyKind {
  return kindNamed(source.kind) as AnyKind;
}

export function hasSecret(kind: AnyKind | undefined): boolean {
  return kind?.schema.shape.secret !== undefined;
}

export function secretsOf(source: SourceSettings | undefined): string[] {
  return source && "secret" in source ? source.secret : [];
}

export const privacyOf = memoised(
  (source: Source): Privacy => ({
    secrets: Secrets.of(secretsOf(source)),
    screen: String,
    ...kindOf(source).privacy?.(source),
  }),
);

/** Causeway's own trouble has no kind, and needs no hooks. A kind without alerts ends any that an earlier kind left. */
export function alertHooksOf(owner: { kind?: string }): AlertHooks {
  if (owner.kind === undefined) return {};
  return kindOf(owner as Source).alerts?.(owner as Source) ?? { stillApplies: () => false };
}

export const hasAlerts = (owner: { kind?: string }): boolean => !owner.kind || !!kindOf(owner as Source).alerts;

export const forgeHooksOf = (source: Source): ForgeHooks | undefined => kindOf(source).forge?.(source);

export function kindRoutingOf(owner: { kind?: string }): KindRouting | undefined {
  return owner.kind === undefined ? undefined : kindOf(owner as Source).routing?.(owner as Source);
}
