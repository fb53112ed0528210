import { kindOf, type Source } from "../../sources/source.ts";

interface ServerAddress {
  host: string;
  port: number;
  public_url?: string;
}

/** Where the server is reached from its own machine. */
export function localUrl({ host, port }: ServerAddress): string {
  const reachable = host === "0.0.0.0" || host === "::" ? "localhost" : host;
  return `http://${reachable.includes(":") ? `[${reachable}]` : reachable}:${port}`;
}

export function sourceUrl(server: ServerAddress, { kind, name }: Pick<Source, "kind" | "name">): string {
  return `${server.public_url ?? localUrl(server)}/${kind}/${name}`;
}

/** A command that tries a source, with `$SECRET` for its secret. A forge's webhook has none. */
export function curlLine(kind: Source["kind"], url: string): string | undefined {
  const body = kindOf({ kind }).admin.sample?.body;
  return body && `curl '${url.replaceAll("'", "%27")}' -H "Authorization: Bearer $SECRET" -d '${body}'`;
}
