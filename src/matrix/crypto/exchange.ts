import {
  type KeysClaimRequest,
  type KeysQueryRequest,
  type KeysUploadRequest,
  type OlmMachine,
  RequestType,
  type SignatureUploadRequest,
  type ToDeviceRequest,
} from "@matrix-org/matrix-sdk-crypto-wasm";
import type { JsonObject } from "../../basics/json.ts";
import { api, type Method } from "../homeserver.ts";
import type { Identity, Session } from "../session.ts";
import type { KeyStore } from "./key-store.ts";

type MachineRequest =
  KeysUploadRequest | KeysQueryRequest | KeysClaimRequest | ToDeviceRequest | SignatureUploadRequest;

const PATHS = new Map([
  [RequestType.KeysUpload, api`/keys/upload`],
  [RequestType.KeysQuery, api`/keys/query`],
  [RequestType.KeysClaim, api`/keys/claim`],
  [RequestType.SignatureUpload, api`/keys/signatures/upload`],
]);

/** The one way from the Olm machine to the homeserver. Whatever the machine has made is on disk before it passes. */
export class Exchange {
  readonly session: Session;
  readonly identity: Identity;
  readonly keys: KeyStore;

  constructor(session: Session, identity: Identity, keys: KeyStore) {
    this.session = session;
    this.identity = identity;
    this.keys = keys;
  }

  get machine(): OlmMachine {
    return this.keys.machine;
  }

  async request(method: Method, path: string, body: string): Promise<JsonObject> {
    await this.keys.save();
    return this.session.request(method, path, { body }, this.identity);
  }

  async send(request: MachineRequest): Promise<JsonObject> {
    const path =
      "txn_id" in request
        ? api`/sendToDevice/${request.event_type}/${request.txn_id}`
        : (PATHS.get(request.type) as string);
    const answer = await this.request("txn_id" in request ? "PUT" : "POST", path, request.body);
    if (request.id) await this.machine.markRequestAsSent(request.id, request.type, JSON.stringify(answer));
    if (request.type === RequestType.KeysUpload) this.keys.notePublished();
    return answer;
  }

  /** Sends what the machine wants sent: new one-time and fallback keys, questions about devices, and the like. */
  async sendPending(): Promise<void> {
    for (const request of await this.machine.outgoingRequests()) {
      // Others belong to interactive verification and key backups, which Causeway takes no part in.
      if (PATHS.has(request.type) || request.type === RequestType.ToDevice) await this.send(request as MachineRequest);
    }
    await this.keys.save();
  }
}
