import { type Json, textAt } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";

const TIMEOUT_MS = 20_000;

/** Posts to a Causeway server. `reason` is set unless the server took the request. */
export async function postToServer(
  url: string,
  secret: string,
  body: Buffer | string,
  headers: Record<string, string> = {},
): Promise<{ status: number; answer?: Json; reason?: string }> {
  // Basic carries any characters, where Bearer takes ASCII only.
  const authorization = `Basic ${Buffer.from(`causeway:${secret}`).toString("base64")}`;
  try {
    const response = await fetch(url, {
      method: "POST",
      body: body as string,
      headers: { ...headers, authorization },
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const answer = (await response.json().catch(() => undefined)) as Json | undefined;
    const { status } = response;
    if (response.ok && answer !== undefined) return { status, answer };
    const problem = textAt(answer, "message") ?? "Is this the URL of a Causeway source?";
    return { status, reason: `The server answered ${status}: ${problem}` };
  } catch (error) {
    const cause = (error as Error).cause ?? (error instanceof TypeError ? "the URL is not valid" : error);
    return { status: 0, reason: `The server can't be reached: ${messageOf(cause)}.` };
  }
}
