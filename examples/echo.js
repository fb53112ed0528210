import { defineEffect } from "causeway";

export default defineEffect({
  name: "echo-example",
  trust: ["anyone"],
  setup(on) {
    on.message(async ({ content, isOwn, reply }) => {
      const isEdit = content["m.relates_to"]?.rel_type === "m.replace";
      if (isOwn || isEdit || content.msgtype !== "m.text") return;
      // A reply is a notice that pings nobody, so two echoes can't set each other off.
      await reply(String(content.body));
    });
  },
});
