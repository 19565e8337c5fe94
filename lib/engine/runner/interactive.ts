import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../system/errors.ts";
import { remove } from "../../system/fs/files.ts";
import { identify } from "../../system/process/process.ts";
import type { Environment } from "../providers/provider.ts";
import { warn } from "../state-dir/warnings.ts";
import { closePane } from "../tmux/session.ts";
import { bookInteractiveSpend, type OpenedConversation } from "./interactive-spend.ts";

export interface InteractiveStart {
  argv: [string, ...string[]];
  cwd: string;
  env: Environment;
  umask: number;
  opened: OpenedConversation;
  /** The environment of the command, which names the state folder and the way to a host. A tmux window has another. */
  operatorEnv: Environment;
}

export const INTERACTIVE_START_FILE = "start.json";

/** Runs an interactive CLI in this pane, for `attach --resume`. The start file holds API keys, so it is removed at once. */
export async function runInteractiveCli(scratch: string): Promise<void> {
  const path = join(scratch, INTERACTIVE_START_FILE);
  const { argv, cwd, env, umask, opened, operatorEnv }: InteractiveStart = JSON.parse(readFileSync(path, "utf8"));
  remove(path);
  process.umask(umask);
  // The CLI gets these signals too. This process must survive them to clean up.
  for (const name of ["SIGINT", "SIGQUIT", "SIGHUP"]) process.on(name, () => {});
  const { TERM, TMUX = "", TMUX_PANE = "" } = process.env;
  for (const name of Object.keys(process.env)) if (!(name in operatorEnv)) delete process.env[name];
  Object.assign(process.env, operatorEnv);
  const [program, ...args] = argv;
  const startedAt = Date.now();
  const child = spawn(program, args, { cwd, stdio: "inherit", env: { ...env, TERM, TMUX, TMUX_PANE } });
  if (child.pid === undefined) {
    const [error] = await once(child, "error");
    remove(scratch);
    console.error(`could not start ${program}: ${messageOf(error)}`);
    return;
  }

  const exit = new AbortController();
  const tree = { members: [identify(child.pid)], markers: [] };
  const booking = bookInteractiveSpend(opened, { startedAt, env, tree, ended: exit.signal }).catch((error) =>
    warn(`could not book what was spent in the conversation of ${opened.worker.id}: ${messageOf(error)}`),
  );
  const [status] = await once(child, "exit");
  exit.abort();
  await booking;
  remove(scratch);
  if (status === 0) closePane(TMUX.replace(/,\d+,\d+$/, ""), TMUX_PANE);
}
