import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { remove } from "../../../system/fs/files.ts";
import type { Environment } from "../../providers/provider.ts";
import { closePane } from "../../tmux/session.ts";

export interface ConversationStart {
  argv: [string, ...string[]];
  cwd: string;
  env: Environment;
}

export const CONVERSATION_FILE = "start.json";

/** Runs an interactive CLI in this pane. The file holds the operator's keys, so it goes as soon as it is read. */
export function holdConversation(scratch: string): void {
  const path = join(scratch, CONVERSATION_FILE);
  const { argv, cwd, env }: ConversationStart = JSON.parse(readFileSync(path, "utf8"));
  remove(path);
  // These are the CLI's to act on.
  for (const name of ["SIGINT", "SIGQUIT", "SIGHUP"]) process.on(name, () => {});
  const { TERM, TMUX = "", TMUX_PANE = "" } = process.env;
  const [program, ...args] = argv;
  const { status, error } = spawnSync(program, args, { cwd, stdio: "inherit", env: { ...env, TERM, TMUX, TMUX_PANE } });
  remove(scratch);
  if (error) console.error(`could not start ${program}: ${error.message}`);
  if (status === 0) closePane(TMUX.replace(/,\d+,\d+$/, ""), TMUX_PANE);
}
