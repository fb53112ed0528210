import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import type { Socket } from "node:net";
import type { IPublishPacket, MqttClient } from "mqtt";
import { messageOf } from "../../../basics/refusal.ts";
import { addressOf } from "./address.ts";
import { type MqttSource, TLS_FILES } from "./settings.ts";

const KEEPALIVE_SECONDS = 30;
const ANSWER_TIMEOUT_MS = 10_000;
const GOODBYE_TIMEOUT_MS = 500;
const [BAD_LOGIN, NOT_AUTHORISED, SUBSCRIPTION_REFUSED] = [4, 5, 0x80];
const PUBACK = [0x40, 2];
/** Given an error, the library goes on to the next packet without acknowledging this one. */
const NOT_YET_STORED = new Error("Not yet stored.");

export class LoginRefused extends Error {}

/** 23 letters and digits, which every broker must take. */
export const newClientId = (): string => `causeway${randomBytes(8).toString("hex").slice(1)}`;

interface ConnectionOptions {
  clientId: string;
  isPersistent: boolean;
  /** Nothing more is read from the broker until `readOn` is called. */
  onMessage(packet: IPublishPacket, readOn: () => void): void;
}

/** The filters that the broker refused, and those that it serves only at QoS 0. */
export type Shortfall = { refused: string[]; downgraded: string[] };

/** One connection to a broker. It acknowledges no message by itself, and doesn't reconnect. */
export class Connection {
  readonly #client: MqttClient;
  /** Resolves, with the reason, once the connection is gone. */
  readonly ended: Promise<Error>;
  /** Whether the broker still had the session. Known before the first message. */
  isResumed = false;

  static async open(source: MqttSource, options: ConnectionOptions): Promise<Connection> {
    const { default: mqtt } = await import("mqtt");
    const [ca, cert, key] = await Promise.all(TLS_FILES.map((name) => source[name] && readFile(source[name])));
    const { hostname, ...address } = addressOf(source);
    const host = address.protocol.startsWith("ws") ? hostname : hostname.replace(/^\[|\]$/g, "");
    const client = mqtt.connect({
      ...address,
      host,
      hostname: host,
      ca,
      cert,
      key,
      clientId: options.clientId,
      clean: !options.isPersistent,
      keepalive: KEEPALIVE_SECONDS,
      connectTimeout: ANSWER_TIMEOUT_MS,
      reconnectPeriod: 0,
      resubscribe: false,
    });
    return new Connection(client, options);
  }

  private constructor(client: MqttClient, { onMessage }: ConnectionOptions) {
    this.#client = client;
    (client.stream as Partial<Socket>).setNoDelay?.(true);
    client.handleMessage = (packet, done) => onMessage(packet, () => done(NOT_YET_STORED));
    client.on("packetreceive", (packet) => {
      if (packet.cmd === "connack") this.isResumed = packet.sessionPresent;
    });
    this.ended = new Promise((resolve) => {
      const fail = (error: Error & { code?: unknown; reason?: string }): void => {
        const isLogin = error.code === BAD_LOGIN || error.code === NOT_AUTHORISED;
        const refusal = "The broker refused the login. Check the username and password, or the certificate.";
        // OpenSSL's errors have their few useful words in `reason`.
        resolve(isLogin ? new LoginRefused(refusal) : new Error(error.reason ?? messageOf(error)));
        client.end(true);
      };
      client.stream.on("error", fail);
      client.on("error", fail);
      // The library reports a timeout just after it closes.
      client.on("close", () => setImmediate(fail, new Error("The broker closed the connection.")));
    });
  }

  async #answer<T>(ask: (resolve: (answer: T) => void) => void): Promise<T> {
    const silence = new Error("The broker does not answer.");
    const timer = setTimeout(() => this.#client.emit("error", silence), ANSWER_TIMEOUT_MS);
    try {
      return await Promise.race([new Promise<T>(ask), this.ended.then((reason) => Promise.reject(reason))]);
    } finally {
      clearTimeout(timer);
    }
  }

  async loggedIn(): Promise<void> {
    if (!this.#client.connected) await this.#answer((resolve) => this.#client.once("connect", resolve));
  }

  async subscribe(filters: string[]): Promise<Shortfall> {
    const granted = await this.#answer<unknown[]>((resolve) =>
      this.#client.subscribe(filters, { qos: 1 }, (_error, _grants, packet) => packet && resolve(packet.granted)),
    );
    const answered = (code: number): string[] => filters.filter((_, index) => granted[index] === code);
    return { refused: answered(SUBSCRIPTION_REFUSED), downgraded: answered(0) };
  }

  async unsubscribe(filters: string[]): Promise<void> {
    await this.#answer<void>((resolve) => this.#client.unsubscribe(filters, (error) => error || resolve()));
  }

  /** The library can only acknowledge a message before it reads the next, which would rule out a shared commit. */
  acknowledge(packets: IPublishPacket[]): void {
    const bytes = packets.flatMap(({ qos, messageId = 0 }) =>
      qos === 1 ? [...PUBACK, messageId >> 8, messageId & 0xff] : [],
    );
    if (bytes.length > 0 && this.#client.connected) this.#client.stream.write(Buffer.from(bytes));
  }

  async close(): Promise<void> {
    const cutOff = setTimeout(() => this.#client.stream.destroy(), GOODBYE_TIMEOUT_MS);
    this.#client.end(!this.#client.connected);
    await this.ended;
    clearTimeout(cutOff);
    this.#client.stream.destroy();
  }
}
