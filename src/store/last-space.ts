import type { Space } from "./driver.ts";
import { Store } from "./store.ts";

/**
 * The same database, for the few small messages that must be stored on a full disk too. Its writes don't count as new
 * work, so they may use the space that is held for draining the queue.
 */
export function usingLastSpace(store: Store): Store {
  const { driver, clock } = store;
  const { space } = driver;
  if (!space) return store;
  const unadmitted: Space = {
    transaction: (work) => space.transaction((sql) => work({ ...sql, admit: undefined })),
    makeReserve: () => space.makeReserve(),
    tidy: () => space.tidy(),
  };
  return new Store({ ...driver, space: unadmitted }, clock);
}
