import { findAndFix } from "./find-and-fix.ts";
import { fixABug } from "./fix-a-bug.ts";
import { fixInParallel } from "./fix-in-parallel.ts";
import type { Scripts } from "./model-script.ts";

export interface Example {
  /** Its folder in examples/. */
  name: string;
  /** The folder in it that has to be a git repository. */
  repo?: string;
  scripts(root: string): Scripts;
}

/** The first is the default. */
export const EXAMPLES: Example[] = [
  { name: "find-and-fix", repo: "shop", scripts: findAndFix },
  { name: "fix-a-bug", scripts: fixABug },
  { name: "fix-in-parallel", repo: "timesheet", scripts: fixInParallel },
];
