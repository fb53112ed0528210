import { text } from "node:stream/consumers";
import { serve } from "./scratch.ts";

export const FORGE_TOKEN = "forge-token-1234567890";
const USERS = ["ada", "grace", "bridge", "outsider"];
/** These users may be assigned. */
const MEMBERS = ["ada", "grace", "bridge"];
const idOf = (login) => USERS.indexOf(login) + 1;
const userNamed = (login) => USERS.find((each) => each === login.toLowerCase());

/**
 * What both stand-ins share. `things` has the issues and pull requests by reference, such as "acme/app#7". `fault` sees
 * each request, and may return `[status, body, headers]`, "cut" (nothing is done) or "drop-reply" (the answer is lost).
 */
async function standIn(root, route) {
  const forge = {
    url: "",
    requests: [],
    things: {},
    comments: [],
    fault: (_request) => undefined,
    add: (reference, more = {}) => {
      forge.things[reference] = { title: "Add a lamp", state: "open", assignees: [], ...more };
      return forge.things[reference];
    },
    nextNumber: () => Object.keys(forge.things).length + 100,
  };
  const site = await serve(async (incoming, outgoing) => {
    const { pathname: path, searchParams: query } = new URL(incoming.url, "http://stand.in");
    const { method, headers } = incoming;
    const request = { method, path, query, headers, body: JSON.parse((await text(incoming)) || "{}") };
    forge.requests.push(request);
    const fault = await forge.fault(request);
    if (fault === "cut") return outgoing.destroy();
    const usual = () => {
      if (!path.startsWith(`${root}/`)) return undefined;
      if (headers.authorization !== `Bearer ${FORGE_TOKEN}`) return [401, { message: "Bad credentials" }];
      return route(forge, `${method} ${path.slice(root.length)}`, request);
    };
    const [status, body, more] = Array.isArray(fault) ? fault : (usual() ?? [404, { message: "Not Found" }]);
    if (fault === "drop-reply") return outgoing.destroy();
    outgoing.writeHead(status, more).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  forge.url = site.url;
  return forge;
}

/** GitHub's REST API for issues, their comments and their assignees. GitHub Enterprise has it under /api/v3. */
export function startGithub(root = "/api/v3") {
  return standIn(root, (forge, line, { body, headers }) => {
    if (!headers["user-agent"]) return [403, "Request forbidden by administrative rules."];
    if (line === "GET /user") return [200, { login: "bridge" }];
    const [, method, name, number, part] =
      /^(\w+) \/repos\/([^/]+\/[^/]+)\/issues(?:\/(\d+))?(\/\w+)?$/.exec(line) ?? [];
    const shown = (reference) => {
      const { title, state, assignees, text, draft } = forge.things[reference];
      const own = Number(reference.split("#")[1]);
      return {
        number: own,
        html_url: `https://git.example.org/${name}/issues/${own}`,
        title,
        body: text,
        draft,
        state: state === "open" ? "open" : "closed",
        assignees: assignees.map((login) => ({ login })),
        pull_request: state === "merged" ? { merged_at: "2026-01-01T00:00:00Z" } : undefined,
      };
    };
    if (name && !number && method === "GET")
      return [
        200,
        Object.keys(forge.things)
          .filter((each) => each.startsWith(`${name}#`))
          .map(shown),
      ];
    if (name && !number) {
      const reference = `${name}#${forge.nextNumber()}`;
      forge.add(reference, { title: body.title, text: body.body });
      return [201, shown(reference)];
    }
    const reference = `${name}#${number}`;
    const thing = forge.things[reference];
    if (!thing) return undefined;
    const comment = ({ id, text }) => ({
      id,
      body: text,
      user: { login: "bridge" },
      html_url: `${shown(reference).html_url}#issuecomment-${id}`,
    });
    if (part === "/comments" && method === "GET")
      return [200, forge.comments.filter(({ on }) => on === reference).map(comment)];
    if (part === "/comments") {
      forge.comments.push({ id: forge.comments.length + 1, on: reference, text: body.body });
      return [201, comment(forge.comments.at(-1))];
    }
    if (part === "/assignees") {
      const added = body.assignees.map(userNamed).filter((login) => MEMBERS.includes(login));
      thing.assignees = [...new Set([...thing.assignees, ...added])];
      return [201, shown(reference)];
    }
    if (method === "PATCH" && thing.state === "merged" && body.state === "open")
      return [422, { message: "Validation Failed", errors: [] }];
    if (method === "PATCH" && thing.state !== "merged") thing.state = body.state;
    return [200, shown(reference)];
  });
}

/** The quick actions that GitLab would run. It drops carriage returns first. */
export const quickActionsIn = (text = "") =>
  text.replaceAll("\r", "").match(/^\s*\/(?:merge|close|assign)(?= |\s*$)/gim) ?? [];

/**
 * GitLab's REST API for issues, merge requests, notes and users. Its free tier keeps only the first assignee. `renamed` has
 * the old and the new name of the project with the id 1.
 */
export function startGitlab({ root = "/api/v4", mostAssignees = Infinity, renamed = undefined } = {}) {
  return standIn(root, (forge, line, { body, query }) => {
    const user = (username) => ({ id: idOf(username), username });
    if (line === "GET /user") return [200, user("bridge")];
    if (line === "GET /users") return [200, [userNamed(query.get("username")) ?? []].flat().map(user)];
    const [, method, project = "", rest, folder, iid, notes] =
      /^(\w+) \/projects\/([^/]+)((?:\/(issues|merge_requests)(?:\/(\d+))?(\/notes)?)?)$/.exec(line) ?? [];
    const name = project === "1" ? renamed?.to : decodeURIComponent(project);
    if (name === renamed?.from)
      return method === "GET"
        ? [301, "This resource has been moved permanently.", { location: `${forge.url}${root}/projects/1${rest}` }]
        : [405, { message: "Non GET methods are not allowed for moved projects" }];
    if (name && !folder) return [200, { id: 1, path_with_namespace: name }];
    const start = name + (folder === "issues" ? "#" : "!");
    const shown = (reference) => {
      const { title, state, assignees, text, draft, confidential } = forge.things[reference];
      const own = Number(reference.slice(start.length));
      return {
        iid: own,
        web_url: `https://git.example.org/${name}/-/${folder}/${own}`,
        title,
        description: text,
        draft,
        confidential,
        state: state === "open" ? "opened" : state,
        assignees: assignees.map(user),
      };
    };
    if (name && !iid && method === "GET")
      return [
        200,
        Object.keys(forge.things)
          .filter((each) => each.startsWith(start))
          .map(shown),
      ];
    if (name && !iid) {
      const reference = start + forge.nextNumber();
      forge.add(reference, { title: body.title, text: body.description });
      return [201, shown(reference)];
    }
    const reference = start + iid;
    const thing = forge.things[reference];
    if (!thing) return undefined;
    const note = ({ id, text }) => ({ id, body: text, author: user("bridge") });
    if (notes && method === "GET")
      return [
        200,
        forge.comments
          .filter(({ on }) => on === reference)
          .map(note)
          .reverse(),
      ];
    if (notes) {
      forge.comments.push({
        id: forge.comments.length + 1,
        on: reference,
        text: body.body.replaceAll("\r", "").trimEnd(),
      });
      return [201, note(forge.comments.at(-1))];
    }
    if (body.state_event && thing.state !== "merged")
      thing.state = { close: "closed", reopen: "open" }[body.state_event];
    if (body.assignee_ids)
      thing.assignees = body.assignee_ids
        .map((id) => USERS[id - 1])
        .filter((login) => MEMBERS.includes(login))
        .slice(0, mostAssignees);
    return [200, shown(reference)];
  });
}
