import { hashOf } from "../basics/hash.ts";

/** What is stored of a source whose secret was replaced while running. */
export interface Rotation {
  secret?: string;
  /** A hash of each secret that was rotated out. */
  retired?: string[];
  /** One hash of the file's whole list of secrets at the last rotation. Version 0.1.0 stores and reads only this. */
  replaces?: string;
}

const hashOfList = (secrets: string[]): string => hashOf(JSON.stringify(secrets));

/** The list that `replaces` stands for is found even if the file has gained secrets before or after it. */
export function retiredHashes({ retired = [], replaces }: Rotation, inFile: string[]): string[] {
  const runs = inFile.flatMap((_, start) =>
    inFile.slice(start).map((_, more) => inFile.slice(start, start + more + 1)),
  );
  const replaced = (replaces && runs.find((run) => hashOfList(run) === replaces)) || [];
  return [...new Set([...retired, ...replaced.map(hashOf)])];
}

/** The secrets that work for a source of the file. The rotated secret takes the place of those that were rotated out. */
export function secretsInForce(rotation: Rotation, inFile: string[]): string[] {
  const retired = retiredHashes(rotation, inFile);
  const kept = inFile.filter((secret) => !retired.includes(hashOf(secret)));
  return rotation.secret && kept.length < inFile.length ? [rotation.secret, ...kept] : kept;
}

/** Retires every secret that the source has now. */
export function rotated(earlier: Rotation, inFile: string[], secret: string): Rotation {
  const outgoing = earlier.secret ? [earlier.secret, ...inFile] : inFile;
  return {
    secret,
    retired: [...new Set([...(earlier.retired ?? []), ...outgoing.map(hashOf)])],
    replaces: inFile.length > 0 ? hashOfList(inFile) : undefined,
  };
}
