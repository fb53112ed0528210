import { type MatrixStatus, SHARED_STATUS } from "../../matrix/status.ts";
import type { Job } from "../../sources/background.ts";
import type { Storage } from "../../store/store.ts";

/** Lets the other replicas show how the sender is doing. */
export function shareStatusJob(status: MatrixStatus, store: Storage): Job {
  let shared: string | undefined;
  return async () => {
    const { current } = status;
    if (JSON.stringify(current) !== shared)
      await store.write((transaction) => transaction.entries(SHARED_STATUS.namespace).set(SHARED_STATUS.key, current));
    shared = JSON.stringify(current);
  };
}
