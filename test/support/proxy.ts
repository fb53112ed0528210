import { request as forward } from "node:http";
import { buffer } from "node:stream/consumers";
import { serve } from "./scratch.ts";

export const isSend = ({ path }) => path.includes("/send/");
export const matrixError = (status, errcode, more = {}) => ({ status, body: { errcode, error: errcode, ...more } });
export const BAD_GATEWAY = { status: 502, body: "<html><h1>502 Bad Gateway</h1></html>" };

/**
 * Stands before a homeserver. `fault` sees each request and may return an answer of its own, "cut" (nothing arrives),
 * or "drop-reply" (the homeserver acts, and its answer is lost).
 */
export async function faultProxy(target: string) {
  const proxy = { url: "", requests: [], fault: (_request) => undefined };
  const site = await serve(async (incoming, outgoing) => {
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;
    const request = {
      method: incoming.method,
      path: incoming.url,
      headers: incoming.headers,
      body: body.toString(),
      at: Date.now(),
    };
    proxy.requests.push(request);
    const fault = await proxy.fault(request);
    if (fault === "cut") return outgoing.destroy();
    if (typeof fault === "object") {
      return outgoing
        .writeHead(fault.status, fault.headers)
        .end(typeof fault.body === "string" ? fault.body : JSON.stringify(fault.body));
    }
    const upstream = forward(
      target + request.path,
      { method: request.method, headers: request.headers },
      async (answer) => {
        const reply = await buffer(answer).catch(() => undefined);
        if (fault === "drop-reply" || !reply) outgoing.destroy();
        else outgoing.writeHead(answer.statusCode, answer.headers).end(reply);
      },
    );
    upstream.on("error", () => outgoing.destroy()).end(body);
  });
  proxy.url = site.url;
  return proxy;
}
