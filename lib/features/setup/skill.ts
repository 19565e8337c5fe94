import { readFileSync, renameSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { badInput } from "../../system/errors.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { packagePath } from "../../system/package.ts";

export interface InstalledSkill {
  agent: string;
  path: string;
  /** After `replaced`, the previous file is kept as SKILL.md.bak. */
  result: "installed" | "replaced" | "unchanged";
}

/** The folder in which each CLI looks for `skills/`. */
const HOMES: Record<string, () => string> = {
  claude: () => process.env.CLAUDE_CONFIG_DIR || join(homedir(), ".claude"),
  codex: () => process.env.CODEX_HOME || join(homedir(), ".codex"),
  gemini: () => join(process.env.GEMINI_CLI_HOME || homedir(), ".gemini"),
};

const SKILL = join("skills", "fleet", "SKILL.md");

/** Installs the skill for the given agent CLIs, or for all of them if none is given. */
export function installSkill(agents: string[]): InstalledSkill[] {
  const known = Object.keys(HOMES);
  const unknown = agents.find((agent) => !known.includes(agent));
  if (unknown !== undefined) throw badInput(`the skill is for ${known.join(", ")}, not for "${unknown}".`);
  const text = readFileSync(packagePath(SKILL), "utf8");
  return Object.entries(HOMES)
    .filter(([agent]) => agents.length === 0 || agents.includes(agent))
    .map(([agent, home]) => {
      const path = resolve(home(), SKILL);
      return { agent, path, result: writeSkill(path, text) };
    });
}

function writeSkill(path: string, text: string): InstalledSkill["result"] {
  const earlier = readTextIfAny(path);
  if (earlier === text) return "unchanged";
  // Keep a copy, because the user may have edited the file.
  if (earlier !== undefined) renameSync(path, `${path}.bak`);
  replaceFile(path, text);
  return earlier === undefined ? "installed" : "replaced";
}
