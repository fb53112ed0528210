import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Plan, SourceMemory } from "../causes/plan.ts";
import type { DemoStage } from "../sources/kind-admin.ts";
import { hasSecret, KINDS, type Source } from "../sources/source.ts";

const DEMOS = KINDS.flatMap((kind) => (kind.admin.sample?.demo ? [{ ...kind.admin.sample.demo, kind }] : []));

const isLeftToTheUser = ({ kind, send }: (typeof DEMOS)[number]): boolean => hasSecret(kind) && !send;

/** The sources whose messages the demo waits for. */
export const AWAITED_SOURCES = DEMOS.filter((demo) => !isLeftToTheUser(demo)).map(({ source }) => source);

export function demoSources(room: string, secret: string): object {
  return Object.fromEntries(
    DEMOS.map(({ kind, source, settings }) => [
      source,
      { kind: kind.name, rooms: [room], ...(hasSecret(kind) && { secret }), ...settings?.() },
    ]),
  );
}

export async function prepareSample(source: Source, memory: SourceMemory): Promise<Plan> {
  await DEMOS.find((demo) => demo.source === source.name)?.prepare?.(source, memory);
  return { causes: [] };
}

export function curlLinesToTry(server: string, secret: string): string[] {
  return DEMOS.filter((demo) => demo.offersCurl ?? isLeftToTheUser(demo)).map(
    ({ kind, source }) => `curl '${server}/${kind.name}/${source}?token=${secret}' -d '${kind.admin.sample?.body}'`,
  );
}

/** A site on loopback, for samples that have Causeway fetch a page. */
export async function startSite(): Promise<Pick<DemoStage, "servePage"> & { close(): void }> {
  const pages = new Map<string | undefined, string>();
  const server = createServer((request, response) =>
    response.writeHead(200, { "content-type": "text/html" }).end(pages.get(request.url)),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    servePage(path, html) {
      pages.set(path, html);
      return `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`;
    },
    close: () => server.close(),
  };
}

/** Plays one step of each kind's sample over HTTP, as its senders would. */
export async function playSamples(
  step: "send" | "sendHistory",
  server: string,
  stage: Omit<DemoStage, "post">,
): Promise<void> {
  for (const demo of DEMOS) {
    const path = `/${demo.kind.name}/${demo.source}`;
    const post: DemoStage["post"] = async (
      body,
      { headers = { authorization: `Bearer ${stage.secret}` }, action } = {},
    ) => {
      const response = await fetch(server + path + (action ? `/${stage.secret}/${action}` : ""), {
        method: "POST",
        body,
        headers,
      });
      if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    };
    await demo[step]?.({ ...stage, post });
  }
}
