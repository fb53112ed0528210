import { pathToFileURL } from "node:url";
import { messageOf } from "../basics/refusal.ts";
import type { ForwardEntry } from "../config/forward.ts";
import type { Config } from "../config/schema.ts";
import { defineEffect, type Effect } from "./api.ts";
import { echo } from "./echo.ts";
import { payloadOf } from "./forward/payload.ts";
import { invites } from "./invites.ts";
import type { ConfiguredEffect } from "./runner.ts";
import { welcome } from "./welcome.ts";

/** Only stores what is to be forwarded, so it never waits for the receiver. */
function forward({ name, trust, rooms, causes }: ForwardEntry): ConfiguredEffect {
  return {
    name: `forward.${name}`,
    trust,
    rooms,
    setup() {},
    setupWithHost(on, { forwarder }) {
      on.message(async (event) => {
        const payload = payloadOf(event, causes);
        if (payload) await forwarder.add(name, payload);
      });
    },
  };
}

type ModuleEntry = Config["effects"]["modules"][number];

async function loadModule({ path, options, trust, rooms }: ModuleEntry): Promise<ConfiguredEffect> {
  try {
    const { default: effect } = (await import(pathToFileURL(path).href)) as { default?: Effect };
    if (!effect) throw new Error("It must export an effect as its default.");
    return { ...defineEffect({ ...effect, trust: trust ?? effect.trust, rooms: rooms ?? effect.rooms }), options };
  } catch (error) {
    throw new Error(`The effect module ${path} can't be loaded: ${messageOf(error)}`);
  }
}

export function roomsOfEffects(effects: Effect[]): string[] {
  return effects.flatMap(({ rooms }) => rooms ?? []);
}

/** Every effect but the chat commands, which need the Matrix device. */
export async function loadEffects(config: Config, given: Effect[]): Promise<ConfiguredEffect[]> {
  const { effects, matrix } = config;
  const loaded = [
    ...(matrix.admins.length + matrix.auto_join.length > 0 ? [invites(config)] : []),
    ...(effects.echo ? [echo(effects.echo)] : []),
    ...(effects.welcome ? [welcome(effects.welcome)] : []),
    ...effects.forward.map(forward),
    ...(await Promise.all(effects.modules.map(loadModule))),
    ...given.map(defineEffect),
  ];
  const names = ["commands", ...loaded.map(({ name }) => name)];
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new Error(`Two effects are named "${repeated}". Give each a name of its own.`);
  return loaded;
}
