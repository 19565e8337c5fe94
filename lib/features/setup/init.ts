import { copyFileSync, existsSync, writeFileSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { addToGitignore, fleetPaths, workerPaths } from "../../engine/journal/index.ts";
import { badInput } from "../../system/errors.ts";
import { makeDir, statIfAny } from "../../system/fs/files.ts";
import { packagePath } from "../../system/package.ts";

const SCHEMA_FILE = "fleet.schema.json";

const PROMPTS = {
  survey: "Read the project in the current folder. Write survey.md: what it does, and its three weakest spots.\n",
  plan: "Read the survey. Write plan.md: for each weak spot, the smallest change that would fix it.\n",
};

/** Writes a starter fleet that surveys the current folder, and returns its root. No file is overwritten. */
export function init(dir: string): string {
  const root = resolve(dir);
  const { definition } = fleetPaths(root);
  if (existsSync(definition)) throw badInput(`${definition} exists already. Name another folder.`);
  if (statIfAny(root)?.isDirectory() === false) throw badInput(`${root} is a file. Name a folder.`);
  const toCaller = relative(root, process.cwd());
  const starter = {
    $schema: `./${SCHEMA_FILE}`,
    fleet_name: basename(root) || "fleet",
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
  };
  for (const [id, prompt] of Object.entries(PROMPTS)) {
    const { dir: workerDir } = workerPaths(root, id);
    makeDir(workerDir);
    if (!existsSync(join(workerDir, "prompt.md"))) writeFileSync(join(workerDir, "prompt.md"), prompt);
  }
  if (!existsSync(join(root, SCHEMA_FILE))) {
    copyFileSync(packagePath("schemas", SCHEMA_FILE), join(root, SCHEMA_FILE));
    // A .gitignore that exists is the user's own, as at the top of a project.
    if (!existsSync(join(root, ".gitignore"))) addToGitignore(root, [`/${SCHEMA_FILE}`]);
  }
  writeFileSync(definition, `${JSON.stringify(starter, null, 2)}\n`, { flag: "wx" });
  return root;
}
