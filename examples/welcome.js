import { defineEffect, message } from "causeway";

export default defineEffect({
  name: "welcome-example",
  trust: [],
  setup(on, { store }) {
    on.state("m.room.member", async ({ roomId, stateKey: userId, content, isInitial, isOwn, reply }) => {
      const key = `${roomId} ${userId}`;
      if (content.membership !== "join") return store.delete(key);
      // A change of name is a "join" too, but of someone who is in the store already.
      if (!isInitial && !isOwn && !(await store.get(key))) {
        await reply(
          message()
            .text("Welcome, ")
            .mention(userId, content.displayname || userId)
            .text("!"),
        );
      }
      // After the reply: a crash between the two runs this again, and the reply is not doubled.
      await store.set(key, true);
    });
  },
});
