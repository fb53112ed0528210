import { inject } from "vitest";
import { until } from "../../support/until.ts";
import { startBridge } from "./bridge.ts";
import { newSchema } from "./postgres.ts";

export async function startReplicas(stage, sources, settings = {}, postgres = inject("postgres")) {
  const database = await newSchema(postgres);
  const replicas = await Promise.all([1, 2].map(() => startBridge(stage, sources, { ...settings, database })));
  const leads = ({ url }) =>
    fetch(`${url}/readyz`)
      .then((response) => response.json())
      .then(
        ({ matrix }) => matrix !== "standby",
        () => false,
      );
  const leader = (candidates = replicas) =>
    until(async () => {
      for (const replica of candidates) if (await leads(replica)) return replica;
    }, 30_000);
  return { replicas, database, leader, other: (one) => replicas.find((replica) => replica !== one) };
}
