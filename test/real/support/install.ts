import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { execute } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";

// npm hands its settings to child processes, and a user's shell has none of this project's.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_(ignore_scripts|local_prefix)|package|lifecycle)/.test(name),
  ),
);

export async function succeed(command, args, cwd?) {
  const { code, output } = await execute(command, args, { cwd, env });
  expect(code, output).toBe(0);
  return output;
}

/** A new project elsewhere, with Causeway installed from a tarball or from `specifier`. */
export async function installElsewhere(specifier?) {
  const folder = scratchFolder();
  writeFileSync(
    join(folder, "package.json"),
    JSON.stringify({ type: "module", allowScripts: { "@matrix-org/matrix-sdk-crypto-nodejs": false } }),
  );
  // From git, npm has to run Causeway's own build script.
  const flags = specifier ? [] : ["--ignore-scripts"];
  const from =
    specifier ?? join(folder, (await succeed("npm", ["pack", "--silent", "--pack-destination", folder])).trim());
  await succeed("npm", ["install", "--prefer-offline", ...flags, from], folder);
  return { folder, bin: join(folder, "node_modules/.bin/causeway") };
}
