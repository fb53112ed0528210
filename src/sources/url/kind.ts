import { z } from "zod";
import { FORM_OR_TEXT, formOrText } from "../../input/form.ts";
import { payloadOf } from "../../input/payload.ts";
import { allowHosts } from "../../input/settings/values.ts";
import { defineKind, secret } from "../kind.ts";
import { describeDownload, fetchPage } from "./fetch-page.ts";
import { resourceOf } from "./request.ts";

const DEMO_PAGE = `<!doctype html><meta charset="utf-8"><title>Crossing at low tide</title>
<meta property="og:title" content="Crossing at low tide">
<meta property="og:description" content="When the causeway is dry, and for how long.">`;

export const url = defineKind({
  name: "url",
  labels: {},
  settings: { secret, allow_hosts: allowHosts },
  read: (request, _source, limits) => ({ causes: [resourceOf(payloadOf(request, limits))] }),
  background: (tools) => ({ complete: (pending, source) => fetchPage(pending, source?.allow_hosts ?? [], tools) }),
  workerTasks: [describeDownload],
  http: {
    route: {
      methods: ["POST"],
      summary: "A link to describe, or a finished description",
      body: z.looseObject({ url: z.url(), "@id": z.string(), title: z.string(), comment: z.string() }).partial(),
      alsoTakes: FORM_OR_TEXT,
    },
  },
  admin: {
    bodyOfWords: formOrText,
    sample: {
      body: "https://example.org/",
      demo: {
        source: "links",
        settings: () => ({ allow_hosts: ["127.0.0.1"] }),
        send: ({ post, servePage }) => post(JSON.stringify({ url: servePage("/tides", DEMO_PAGE) })),
      },
    },
  },
});
