import { at, listAt, textAt } from "../../../basics/json.ts";
import { secretInAuthorization } from "../../../secrets/credentials.ts";
import { commonCommit, countAt, ignoredEvent, parseRef, personAt, refChange, repositoryOf } from "../fields.ts";
import type { Forge } from "../forge.ts";
import { withinRefLimit } from "../limits.ts";

/** What `causeway git-hook` posts. */
export const plainGit: Forge = {
  name: "causeway git-hook",
  proof: "the repository's git setting causeway.secret",
  recognises: (headers) => "x-causeway-event" in headers,
  secretIn: (headers) => secretInAuthorization(headers.authorization),
  deliveryId: (headers) => headers["idempotency-key"],
  parse(payload, headers) {
    if (headers["x-causeway-event"] !== "push") return ignoredEvent(headers["x-causeway-event"]);
    const { repository } = repositoryOf(
      textAt(payload, "repository", "name"),
      textAt(payload, "repository", "url"),
      "commit",
    );
    return {
      repository,
      commitUrlPattern: textAt(payload, "repository", "commit_url"),
      pusher: personAt(at(payload, "pusher"), ["name"]),
      changes: withinRefLimit(listAt(payload, "changes")).flatMap((change) =>
        refChange(parseRef(textAt(change, "ref")), textAt(change, "before"), textAt(change, "after"), {
          commits: listAt(change, "commits").flatMap(commonCommit),
          tip: commonCommit(at(change, "tip"))[0],
          total: countAt(change, "total"),
          forced: at(change, "forced") === true,
        }),
      ),
    };
  },
};
