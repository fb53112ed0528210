import { type MatrixState, SHARED_STATUS } from "../matrix/status.ts";
import type { Services } from "../services.ts";
import { heldBySource, queueState } from "../store/queue-state.ts";
import { strandedLanes } from "../trouble/stranded.ts";
import { VERSION } from "../version.ts";
import { alertsBehind, allConditions } from "./conditions.ts";
import type { Status } from "./schemas.ts";

const MOST_CONDITIONS = 200;

/** The sender's view of Matrix, which a standby replica reads from the database. */
export async function matrixState({ status, store }: Services): Promise<MatrixState> {
  const own = status.current;
  if (own.state !== "standby") return own;
  return (await store.entries(SHARED_STATUS.namespace).get<MatrixState>(SHARED_STATUS.key)) ?? own;
}

export async function statusView(services: Services): Promise<Status> {
  const watched = (await allConditions(services)).slice(0, MOST_CONDITIONS);
  return {
    version: VERSION,
    matrix: await matrixState(services),
    queue: await queueState(services.store),
    held: await heldBySource(services.store),
    conditions: watched.map(({ alertAt: _alertAt, ...condition }) => condition),
    alerts: await alertsBehind(services, watched),
    stranded: (await strandedLanes(services)).filter(({ waiting }) => waiting > 0),
  };
}
