import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { entryPath } from "../../lib/system/package.ts";
import { shellQuote } from "../../lib/system/text/text.ts";
import { makeRepository } from "./repository.ts";
import type { Rig } from "./rig.ts";
import type { StandIn } from "./stand-ins.ts";

/** A repository with one commit, and `fleet` as it is run from inside it. */
export function repositoryIn(rig: Rig) {
  const { path: repo, sh } = makeRepository(join(rig.dir, "shop"), { "src/cart.txt": "empty\n" });
  return { repo, sh, fleet: (...args: string[]) => rig.fleetWith({ cwd: join(repo, "src") }, ...args) };
}

/** `fleet`, with the environment and the folder that this agent's shell has. */
export const fleetAs =
  (rig: Rig, { env, cwd }: StandIn) =>
  (...args: string[]) =>
    rig.fleetWith({ env, cwd }, ...args);

export const FLEET_IN_A_SHELL = [process.execPath, entryPath("fleet")].map(shellQuote).join(" ");

export async function jsonOf(command: ReturnType<Rig["fleet"]>) {
  const { stdout, stderr } = await command;
  if (!stdout) throw new Error(`it printed no JSON:\n${stderr}`);
  return JSON.parse(stdout);
}

/** Every file under the folder, by its relative path. */
export const contentsOf = (dir: string): Record<string, string> =>
  Object.fromEntries(
    readdirSync(dir, { recursive: true, encoding: "utf8" })
      .filter((name) => statSync(join(dir, name), { throwIfNoEntry: false })?.isFile())
      .map((name) => [name, readFileSync(join(dir, name), "utf8")]),
  );

export const optionOf = ({ argv }: StandIn, name: string) =>
  argv.includes(name) ? argv[argv.indexOf(name) + 1] : undefined;
