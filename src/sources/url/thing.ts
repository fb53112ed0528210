import type { RdfProperties, RdfValue, Thing } from "../../protocol/types.ts";

/** Adds a value. A repeated property becomes an array, in the order of the page. */
export function addValue(thing: Thing, vocabulary: string, name: string, value: RdfValue | undefined): void {
  if (value === undefined || value === "" || name === "" || name === "__proto__") return;
  thing[vocabulary] ??= {};
  const properties = thing[vocabulary] as RdfProperties;
  const earlier = Object.hasOwn(properties, name) ? properties[name] : undefined;
  if (earlier === undefined) properties[name] = value;
  else if (Array.isArray(earlier)) earlier.push(value);
  else properties[name] = [earlier, value];
}

/** Never cuts a surrogate pair in two. */
export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, "")}…` : text;
}

export function tidy(text: string): string {
  return text.replace(/[ \t\r\n\f]+/g, " ").trim();
}
