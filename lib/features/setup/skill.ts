import { readFileSync, renameSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { badInput } from "../../system/errors.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { packagePath } from "../../system/package.ts";

export interface InstalledSkill {
  agent: string;
  path: string;
  /** `replaced`: the file that was there is now beside it, with `.bak` added. */
  result: "installed" | "replaced" | "unchanged";
}

/** The folder in which each CLI looks for `skills/`. */
const HOMES: Record<string, () => string> = {
  claude: () => process.env.CLAUDE_CONFIG_DIR || join(homedir(), ".claude"),
  codex: () => process.env.CODEX_HOME || join(homedir(), ".codex"),
  gemini: () => join(process.env.GEMINI_CLI_HOME || homedir(), ".gemini"),
};

const SKILL = join("skills", "fleet", "SKILL.md");

/** With no agents, for all. */
export function installSkill(agents: string[]): InstalledSkill[] {
  const known = Object.keys(HOMES);
  const unknown = agents.find((agent) => !known.includes(agent));
  if (unknown !== undefined) throw badInput(`the skill is for ${known.join(", ")}, not for "${unknown}".`);
  const text = readFileSync(packagePath(SKILL), "utf8");
  return Object.entries(HOMES)
    .filter(([agent]) => agents.length === 0 || agents.includes(agent))
    .map(([agent, home]) => {
      const path = resolve(home(), SKILL);
      return { agent, path, result: put(path, text) };
    });
}

function put(path: string, text: string): InstalledSkill["result"] {
  const earlier = readTextIfAny(path);
  if (earlier === text) return "unchanged";
  // The user may have edited it.
  if (earlier !== undefined) renameSync(path, `${path}.bak`);
  replaceFile(path, text);
  return earlier === undefined ? "installed" : "replaced";
}
