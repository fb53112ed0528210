import { randomBytes } from "node:crypto";
import { textAt } from "../../basics/json.ts";
import { api, type Homeserver } from "../homeserver.ts";
import { HomeserverError } from "../homeserver-error.ts";

export interface Identity {
  userId: string;
  /** Empty for a token that belongs to no device. */
  deviceId: string;
}

export interface Tokens {
  accessToken: string;
  refreshToken?: string;
}

/** Causeway as it is registered with an authorization server. */
export interface OAuthClient {
  clientId: string;
  issuer: string;
  tokenEndpoint: string;
  revocationEndpoint?: string;
}

/** A session that exists on the homeserver, whether or not it is stored yet. */
export interface Login extends Identity, Tokens {
  homeserver: string;
  oauth?: OAuthClient;
}

export interface Device {
  id: string;
  name: string;
}

/** Whoever finishes a login in a browser. */
export interface Person {
  tell(text: string): void;
  /** Undefined once nothing more can be typed. */
  ask(question: string, signal: AbortSignal): Promise<string | undefined>;
  /** Aborts when the person gives up. */
  stop: AbortSignal;
}

export function newDeviceId(): string {
  return `CAUSEWAY${randomBytes(5).toString("hex").toUpperCase()}`;
}

/** `given` is as people type it: a user id, or only its name. */
export function isSameUser(given: string, userId: string): boolean {
  const [user, id] = [given.toLowerCase().replace(/^@?/, "@"), userId.toLowerCase()];
  return id === user || (!user.includes(":") && id.startsWith(`${user}:`));
}

export async function whoIs(homeserver: Homeserver, accessToken: string): Promise<Identity> {
  const answer = await homeserver.request(accessToken, "GET", api`/account/whoami`);
  return { userId: textAt(answer, "user_id") ?? "", deviceId: textAt(answer, "device_id") ?? "" };
}

export function tokensIn(answer: unknown): Tokens {
  const accessToken = textAt(answer, "access_token");
  if (!accessToken) throw new HomeserverError("The homeserver's answer holds no access token.");
  return { accessToken, refreshToken: textAt(answer, "refresh_token") };
}

/**
 * Asks for no refresh token. With one, access tokens last minutes, and some servers spend it at its first use, so that
 * one lost answer would end the session.
 */
export async function postLogin(homeserver: Homeserver, proof: object, device: Device): Promise<Login> {
  const body = { ...proof, device_id: device.id, initial_device_display_name: device.name };
  const answer = await homeserver.request("", "POST", api`/login`, { body });
  return {
    homeserver: homeserver.url,
    userId: textAt(answer, "user_id") ?? "",
    deviceId: textAt(answer, "device_id") ?? device.id,
    ...tokensIn(answer),
  };
}

export function logInWithPassword(
  homeserver: Homeserver,
  user: string,
  password: string,
  device: Device,
): Promise<Login> {
  return postLogin(homeserver, { type: "m.login.password", identifier: { type: "m.id.user", user }, password }, device);
}

/** Takes a token as it gets copied: with a BOM, spaces, quotes or "Bearer". */
export async function logInWithToken(homeserver: Homeserver, pasted: string): Promise<Login> {
  const accessToken = pasted
    .trim()
    .replace(/^(["'])(.*)\1$/, "$2")
    .replace(/^Bearer\s+/i, "");
  if (!/^[!-~]+$/.test(accessToken))
    throw new Error("That is not an access token: one is a single word of ASCII letters, digits and signs.");
  return { homeserver: homeserver.url, accessToken, ...(await whoIs(homeserver, accessToken)) };
}
