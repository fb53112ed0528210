import { setImmediate } from "node:timers/promises";
import type { FastifyReply, FastifyRequest } from "fastify";
import { quoted, Refusal } from "../basics/refusal.ts";
import { oneAtATime, Turns } from "../basics/turns.ts";
import type { RawRequest } from "../input/request.ts";
import { type BodyLimit, bodyLimit } from "../intake/body.ts";
import type { Taken } from "../intake/intake.ts";
import { isLarge, runBySize, runUnproved } from "../intake/off-thread.ts";
import { isBareFile, isMultipart, uploadLimit, withFilesApart, withoutMultipart } from "../intake/uploads.ts";
import { Waiters } from "../outbox/waiters.ts";
import { matchesAny, secretInAuthorization } from "../secrets/credentials.ts";
import type { Services } from "../services.ts";
import { type KindName, kindOf, type Source, secretsOf } from "../sources/source.ts";
import { BodyReader } from "./body-reader.ts";
import { headOf, queryValue, type SourceRequest } from "./request.ts";
import { send } from "./service-route.ts";
import { markProved } from "./unproved-connections.ts";
import { WrongSecrets } from "./wrong-secrets.ts";

const WAIT_MS = 10_000;
const WAYS_TO_SEND = 'Send it as "Authorization: Bearer …", as ?token=…, or as the last segment of the path.';
const NEVER_A_PAGE = { "content-security-policy": "sandbox; default-src 'none'", "x-content-type-options": "nosniff" };

export interface Way {
  /** Set where the route settles the body's format. */
  format?: string;
  /** In place of the request's own. */
  query?: Record<string, string>;
  /** The body, where the route had to read it to find the source. */
  bytes?: Buffer;
  /** Sees the start of a body that is no upload, and may give a larger limit for that body. */
  largerLimit?(start: Buffer): BodyLimit | undefined;
  /**
   * For a secret that is still to be checked, in the body. Throws if it is wrong. `unpacked` gives the request as the
   * kind will get it, and so parses a multipart form.
   */
  prove?(sent: RawRequest, unpacked: () => Promise<RawRequest>): Promise<void>;
}

/** HTTP's part of taking a cause: finding the source, checking its secret, and wording the answer. */
export class SourceGate {
  readonly #services: Services;
  readonly #waiters: Waiters;
  readonly #bodies: BodyReader;
  /** Even a small form can have thousands of parts, so a source's forms are read one at a time, as are its slow proofs. */
  readonly #forms = new Turns(setImmediate);
  readonly #slowProofs = new Turns(setImmediate);
  /** A large group of alerts takes many times its size in memory until it is stored, so all sources take turns. */
  readonly #largeGroups = oneAtATime();
  readonly #wrongSecrets: WrongSecrets;

  constructor(services: Services) {
    this.#services = services;
    this.#waiters = new Waiters(services.store, services.traffic);
    this.#bodies = new BodyReader(services.config.limits);
    this.#wrongSecrets = new WrongSecrets(services.config.limits.wrong_secrets);
  }

  source<Name extends KindName>(request: SourceRequest, kind: Name, name = request.params.source ?? ""): Source<Name> {
    const source = this.#services.sources.get(name);
    request.source = source ?? null;
    // The name is not repeated: a sender who mixed up the path may have put the secret there.
    if (!source)
      throw new Refusal("not_found", `No ${kind} source has this name. Check the URL against the configured sources.`);
    if (source.kind !== kind)
      throw new Refusal("not_found", `The source ${quoted(name)} is of the kind ${source.kind}, not ${kind}.`);
    return source as Source<Name>;
  }

  /** `parameters` name other query parameters than `token` that may hold the secret. */
  hasSecret(request: SourceRequest, source: Source, parameters: string[] = []): boolean {
    const secrets = secretsOf(source);
    if (matchesAny(secretInAuthorization(request.headers.authorization), secrets)) return true;
    // A plus sign that was pasted into a query arrives as a space.
    return [request.params.secret, ...["token", ...parameters].map((name) => queryValue(request, name))].some(
      (given) => matchesAny(given, secrets) || matchesAny(given?.replaceAll(" ", "+"), secrets),
    );
  }

  wrongSecret(request: FastifyRequest, mend = WAYS_TO_SEND): Refusal {
    return this.#wrongSecrets.refusal(request.ip, mend);
  }

  /** Finds the source and checks its secret, before any of the body is read. */
  authorised<Name extends KindName>(
    request: SourceRequest,
    kind: Name,
    name?: string,
    parameters?: string[],
  ): Source<Name> {
    const source = this.source(request, kind, name);
    if (!this.hasSecret(request, source, parameters)) throw this.wrongSecret(request);
    return source;
  }

  /** Reads a body that names its source, and so comes before any secret. */
  readUnproved(request: SourceRequest, limit: BodyLimit): Promise<Buffer> {
    return this.#bodies.read(request.raw, limit, { name: "", isProved: false }, async (bytes) => bytes);
  }

  /** Reads a request and hands it to the intake. Gives the usual answer, or the one that its sender needs. */
  async take(request: SourceRequest, reply: FastifyReply, source: Source, way: Way = {}): Promise<unknown> {
    const { receipt, rooms, reply: needed, response } = await this.#store(request, source, way);
    const { service } = request.routeOptions.config;
    const wantsWait = !service?.neverWaits && /^(?:true|1|yes|)$/i.test(queryValue(request, "wait") ?? "no");
    const eventIds =
      wantsWait && receipt.ids.length > 0 ? await this.#waiters.eventIds(receipt.ids, rooms, WAIT_MS) : undefined;
    if (response) {
      reply.code(response.status).type(response.type).headers(NEVER_A_PAGE);
      return Buffer.from(response.body);
    }
    if (service) return send(reply, service.taken(receipt, request, typeof needed === "object" ? needed : undefined));
    reply.code(needed !== undefined || eventIds || receipt.duplicate || receipt.ids.length === 0 ? 200 : 202);
    if (needed !== undefined && needed !== "usual answer") return needed;
    return eventIds ? { ...receipt, event_ids: eventIds } : receipt;
  }

  #store(request: SourceRequest, source: Source, way: Way): Promise<Taken> {
    const { format, prove, bytes, query: ownQuery } = way;
    const { config, intake } = this.#services;
    const { limits } = config;
    const { takesFiles, bodyLimit: limitName } = kindOf(source).http ?? {};
    const { headers, query: sentQuery } = headOf(request);
    const query = ownQuery ?? sentQuery;
    const head = { headers, query };
    const unpack = async (sent: RawRequest, run: typeof runBySize): Promise<RawRequest> =>
      takesFiles ? withFilesApart(sent, limits) : isMultipart(sent) ? run(withoutMultipart, source, sent) : sent;
    const isSlowToProve = (body: Buffer): boolean => isMultipart(head) || isLarge({ bytes: body }, source);
    const store = async (body: Buffer): Promise<Taken> => {
      const sent = { bytes: body, headers, query, format };
      let unpacked: Promise<RawRequest> | undefined;
      if (prove) {
        const check = (): Promise<void> => prove(sent, () => (unpacked ??= unpack(sent, runUnproved)));
        await (isSlowToProve(body) ? this.#slowProofs.take(source.name, check) : check());
        markProved(request);
      }
      const unpackProved = (): Promise<RawRequest> => unpack(sent, runBySize);
      unpacked ??= isMultipart(head) ? this.#forms.take(source.name, unpackProved) : unpackProved();
      const whole = await unpacked;
      const hasLargerLimit = way.largerLimit && body.length > limits.body && !uploadLimit(head, limits);
      return hasLargerLimit ? this.#largeGroups(() => intake.take(source, whole)) : intake.take(source, whole);
    };
    if (!prove) markProved(request);
    else if (takesFiles && isBareFile(head)) throw this.wrongSecret(request);
    if (bytes) return store(bytes);
    // Only a sender who is known may send more than a usual body.
    const limit = (takesFiles && !prove && uploadLimit(head, limits)) || bodyLimit(limits, limitName);
    const largerLimit = limit.isFile ? undefined : way.largerLimit;
    const sender = { name: source.name, isProved: !prove, isSlowToProve: prove && isSlowToProve, largerLimit };
    return this.#bodies.read(request.raw, limit, sender, store);
  }

  /** Answers the requests that wait for their messages to be posted. */
  stopWaiting(): void {
    this.#waiters.giveUp();
  }
}
