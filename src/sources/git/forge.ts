import type { Json } from "../../basics/json.ts";
import type { Ignored } from "../../causes/plan.ts";
import type { Headers } from "../../input/request.ts";
import type { Person } from "../../protocol/types.ts";
import type { Draft } from "./activity/fields.ts";
import type { Account } from "./activity/model.ts";

export interface SignedRequest {
  headers: Headers;
  raw: Buffer;
  /** The body, read as UTF-8. */
  text(): string;
  /** The JSON text: the body itself, or the `payload` of a form. */
  json(): string;
}

export interface ListedCommit {
  id: string;
  message?: string;
  author?: Person;
  committer?: Person;
  /** Unix seconds. */
  timestamp?: number;
  /** The repository had this commit before the push. */
  isOld?: boolean;
  /** The end of the message was cut off. */
  isShortened?: boolean;
}

export interface Ref {
  type: "branch" | "tag";
  name: string;
}

export interface RefChange extends Ref {
  action: "create" | "update" | "delete";
  before?: string;
  /** The commit that the ref is on now, never an annotated tag's own object. */
  after?: string;
  /** Oldest first, as far as the forge's habits tell. */
  commits?: ListedCommit[];
  /** The commit `after`, where the forge describes it apart from the list. */
  tip?: ListedCommit;
  /** How many commits the push had, where the forge says. */
  total?: number;
  /** The forge left commits out, and doesn't say how many. */
  isCut?: boolean;
  /** The list may be the tip's ancestors, and not what the push brought. */
  mayListOld?: boolean;
  /** A Test button made this move up from the branch's latest commits. */
  isTest?: boolean;
  forced?: boolean;
  compareUrl?: string;
}

export interface Push {
  repository: { name: string; url: string };
  /** A commit's page, with `%H` for its id. */
  commitUrlPattern?: string;
  /** What `/compare/…` and `/commits/…` follow, on forges that have those pages. */
  pagesUrl?: string;
  pusher?: Person;
  changes: RefChange[];
}

export interface Forge {
  name: string;
  /** Where the secret goes, for the message that a wrong one gets. */
  proof: string;
  recognises(headers: Headers): boolean;
  /** For a forge that sends the secret itself, which is checked before any of the body is read. */
  secretIn?(headers: Headers): string | undefined;
  /** For a forge that signs the body. */
  verify?(request: SignedRequest, secret: string): boolean | Promise<boolean>;
  /** For a forge that signs with one key for all of its users. The secret is then in the URL. */
  isSignedWith?(request: SignedRequest, publicKey: string): boolean;
  /** For a forge whose test of the connection comes without any proof. */
  isUnsignedPing?(headers: Headers): boolean;
  deliveryId(headers: Headers, payload: Json): string | undefined;
  /** `instanceUrl` is for a forge whose payloads hold no address. */
  parse(payload: Json, headers: Headers, instanceUrl?: string): Push | Ignored;
  /** The pusher's account, where it has other names than `Push.pusher`. */
  pusherAccount?(payload: Json): Account;
  /** For a forge whose accounts don't start with the login. */
  loginOf?(account: Account): string | undefined;
  /** Empty for a push, and for events of no interest. One hook may both open a pull request and ask for reviews. */
  activities?(payload: Json, headers: Headers): Draft[] | Ignored;
}
