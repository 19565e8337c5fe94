import { copyFileSync, existsSync, writeFileSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import type { Vars } from "../../engine/definition/index.ts";
import { parseDocument, readVars } from "../../engine/definition/index.ts";
import { addToGitignore, fleetPaths, workerPaths } from "../../engine/journal/index.ts";
import { fleetFileOf } from "../../engine/state-dir/index.ts";
import { badInput } from "../../system/errors.ts";
import { makeDir, statIfAny } from "../../system/fs/files.ts";
import { packagePath } from "../../system/package.ts";

export const SCHEMA_FILE = "fleet.schema.json";

const PROMPTS = {
  survey: "Read the project in the current folder. Write survey.md: what it does, and its three weakest spots.\n",
  plan: "Read the survey. Write plan.md: for each weak spot, the smallest change that would fix it.\n",
};

/** Writes a starter fleet that surveys the current folder, and returns its root. No file is overwritten. */
export function init(dir: string, vars?: Vars): string {
  const root = newFleetRoot(dir);
  const toCaller = relative(root, process.cwd());
  const starter = fleetFileOf({
    $schema: `./${SCHEMA_FILE}`,
    fleet_name: basename(root) || "fleet",
    vars,
    config: {
      provider: "claude",
      model: "sonnet",
      max_concurrent: 3,
      transient_retries: 2,
      rerun_stale: true,
      max_budget_usd: 1,
      cwd: /^[./]+$/.test(toCaller) ? toCaller : ".",
    },
    workers: [
      { id: "survey", type: "reviewer" },
      { id: "plan", type: "reviewer", depends_on: ["survey"] },
    ],
  });
  const { top, problems } = parseDocument(starter, "fleet.json");
  readVars(top.members?.get("vars"), {}, problems);
  if (problems.errors.length > 0) throw badInput(problems.errors.map(({ message }) => message).join("\n"));

  for (const [id, prompt] of Object.entries(PROMPTS)) {
    const { dir: workerDir } = workerPaths(root, id);
    makeDir(workerDir);
    if (!existsSync(join(workerDir, "prompt.md"))) writeFileSync(join(workerDir, "prompt.md"), prompt);
  }
  writeEditorSchema(root);
  writeFileSync(fleetPaths(root).definition, starter, { flag: "wx" });
  return root;
}

/** Returns the absolute path of a folder in which a new fleet can be written. */
export function newFleetRoot(dir: string): string {
  const root = resolve(dir);
  const { definition } = fleetPaths(root);
  if (existsSync(definition)) throw badInput(`${definition} exists already. Name another folder.`);
  if (statIfAny(root)?.isDirectory() === false) throw badInput(`${root} is a file. Name a folder.`);
  return root;
}

export function writeEditorSchema(root: string): void {
  if (existsSync(join(root, SCHEMA_FILE))) return;
  copyFileSync(packagePath("schemas", SCHEMA_FILE), join(root, SCHEMA_FILE));
  // A .gitignore that exists is the user's own, as at the top of a project.
  if (!existsSync(join(root, ".gitignore"))) addToGitignore(root, [`/${SCHEMA_FILE}`]);
}
