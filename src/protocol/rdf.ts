import { isObject, type Json, type JsonObject } from "../basics/json.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import { withoutCredentials } from "../basics/urls.ts";
import type { RdfProperties, RdfValue, Resource, Thing } from "./types.ts";

const IRI = /^[a-z][a-z0-9+.-]*:\S+$/i;

function checkValue(value: Json | undefined, path: string): void {
  if (isObject(value)) checkThing(value, path);
  else if (value === null || Array.isArray(value))
    throw invalid(`${path} must be text, a number, a boolean or a thing.`);
}

function checkThing(thing: JsonObject, path: string): void {
  for (const [key, value] of Object.entries(thing)) {
    if (value === undefined) continue;
    if (key === "@id") {
      if (typeof value !== "string" || value === "") throw invalid(`${path}.@id must be text.`);
    } else if (key === "@type") {
      if (typeof value !== "string" || !IRI.test(value)) {
        throw invalid(`${path}.@type must be a full IRI, such as "http://schema.org/Article".`);
      }
    } else if (!IRI.test(key) || !isObject(value)) {
      throw invalid(
        `${path} has the key ${quoted(key)}. Put properties in an object under their vocabulary's IRI, such as "http://schema.org/".`,
      );
    } else {
      for (const [name, property] of Object.entries(value)) {
        for (const item of Array.isArray(property) ? property : [property])
          checkValue(item, `${path}[${quoted(name)}]`);
      }
    }
  }
}

export function validateResource(value: unknown): Resource {
  if (!isObject(value) || value["@id"] === undefined) throw invalid("rdf must be an object with an @id.");
  checkThing(value, "rdf");
  return { ...(value as Resource), "@id": withoutCredentials(value["@id"] as string) };
}

/** Every value of one property, whether it is repeated or not. */
export function valuesOf(thing: Thing, vocabulary: string, name: string): RdfValue[] {
  const properties = thing[vocabulary];
  const value = typeof properties === "object" ? properties[name] : undefined;
  return value === undefined ? [] : [value].flat();
}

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

/** Adds several properties of one vocabulary. Those without a value are left out. */
export function addValues(thing: Thing, vocabulary: string, properties: Partial<RdfProperties>): void {
  for (const [name, values] of Object.entries(properties))
    for (const value of [values].flat()) addValue(thing, vocabulary, name, value);
}
