import type { FastifyInstance } from "fastify";
import { below, type Failure, numberOf, plainStatus, type Service, serviceRouter } from "../src/http/service-route.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { DISCORD_PATHS } from "./discord.ts";

type ByError<Value> = Partial<Record<Failure["error"], Value>>;

const SLACK_ERRORS: ByError<[number, string]> = {
  bad_request: [400, "invalid_payload"],
  invalid: [400, "no_text"],
  unauthorized: [403, "invalid_token"],
  not_found: [404, "no_service"],
  too_many_attempts: [429, "rate_limited"],
};
const slack: Service = {
  name: "Slack",
  taken: () => [200, "ok"],
  refused: ({ status, error }) => SLACK_ERRORS[error] ?? [status, error],
};

const teams: Service = {
  name: "Teams",
  taken: () => [200, "1"],
  refused: ({ status, message }) => [plainStatus(status), message],
};

const GOOGLE_STATUS: ByError<string> = {
  unauthorized: "UNAUTHENTICATED",
  not_found: "NOT_FOUND",
  too_many_attempts: "RESOURCE_EXHAUSTED",
};
const googleChat: Service = {
  name: "Google Chat",
  taken: (receipt, { params }) => [200, { name: `spaces/${params.source}/messages/${numberOf(receipt)}` }],
  refused({ status, error, message }) {
    const name = GOOGLE_STATUS[error] ?? (status < 500 ? "INVALID_ARGUMENT" : "UNAVAILABLE");
    return [plainStatus(status), { error: { code: plainStatus(status), message, status: name } }];
  },
};

const WORKFLOW = "/workflows/:source/triggers/manual/paths/invoke";
const withAndWithoutSecret = (prefix: string): string[] => [`${prefix}/:source`, `${prefix}/:source/:secret`];

/** Incoming webhooks as the chat services have them. */
export async function chatServiceRoutes(app: FastifyInstance, { gate }: RouteParts): Promise<void> {
  for (const [service, format, urls] of [
    [slack, "slack", [...withAndWithoutSecret("/slack"), "/services/:source/:id/:secret"]],
    [slack, "discord-slack", below(DISCORD_PATHS, "slack")],
    // Mattermost's clients append the first themselves, and Rocket.Chat's the second.
    [slack, "mattermost", ["/slack/:source/hooks/:secret", "/hooks/:source/:secret"]],
    [teams, "teams", [...withAndWithoutSecret("/teams"), WORKFLOW, `/powerautomate/automations/direct${WORKFLOW}`]],
    [googleChat, "google-chat", [...withAndWithoutSecret("/google-chat"), "/v1/spaces/:source/messages"]],
  ] satisfies [Service, string, string[]][]) {
    serviceRouter(app, service).message(["POST"], urls, async (request, reply) =>
      gate.take(request, reply, gate.authorised(request, "message", undefined, ["key", "sig"]), { format }),
    );
  }
}
