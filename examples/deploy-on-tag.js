import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { defineEffect, message } from "causeway";

export default defineEffect({
  name: "deploy-on-tag",
  trust: ["self"],
  timeoutMs: 15 * 60_000,
  setup(on, { store, options }) {
    on.tag({ repository: options.repository }, async (tag, { origin, eventId, signal, reply }) => {
      // A cause has one id in all its rooms. Noting it first means that a crash skips a deploy, and never repeats one.
      const id = origin?.id ?? eventId;
      if (await store.get(id)) return;
      await store.set(id, true);
      // No shell: whatever the tag is called, it is only ever a value.
      const env = { PATH: process.env.PATH, TAG: tag.name, COMMIT: tag.id, REPOSITORY: tag.repository };
      const outcome = await promisify(execFile)(options.script, [], { env, signal }).then(
        () => "Deployed ",
        () => "Failed to deploy ",
      );
      await reply(message().text(outcome).code(tag.name));
    });
  },
});
