import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { remove } from "../../system/fs/files.ts";
import type { Environment } from "../providers/provider.ts";
import { closePane } from "../tmux/session.ts";

export interface InteractiveStart {
  argv: [string, ...string[]];
  cwd: string;
  env: Environment;
  umask: number;
}

export const INTERACTIVE_START_FILE = "start.json";

/** Runs an interactive CLI in this pane, for `attach --resume`. The start file holds API keys, so it is removed at once. */
export function runInteractiveCli(scratch: string): void {
  const path = join(scratch, INTERACTIVE_START_FILE);
  const { argv, cwd, env, umask }: InteractiveStart = JSON.parse(readFileSync(path, "utf8"));
  remove(path);
  process.umask(umask);
  // The CLI gets these signals too. This process must survive them to clean up.
  for (const name of ["SIGINT", "SIGQUIT", "SIGHUP"]) process.on(name, () => {});
  const { TERM, TMUX = "", TMUX_PANE = "" } = process.env;
  const [program, ...args] = argv;
  const { status, error } = spawnSync(program, args, { cwd, stdio: "inherit", env: { ...env, TERM, TMUX, TMUX_PANE } });
  remove(scratch);
  if (error) console.error(`could not start ${program}: ${error.message}`);
  if (status === 0) closePane(TMUX.replace(/,\d+,\d+$/, ""), TMUX_PANE);
}
