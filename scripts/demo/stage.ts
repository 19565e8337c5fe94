import { cpSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { execa, type Options } from "execa";
import { Git } from "../../lib/engine/git/git.ts";
import { entryPath, packagePath } from "../../lib/system/package.ts";
import { which } from "../../lib/system/process/which.ts";
import { type ScriptedModel, startScriptedModel } from "../../test/support/scripted-model.ts";
import type { Example } from "./examples.ts";
import { scriptFleet } from "./model-script.ts";

/** A temporary copy of the example, with a tmux server, a state folder and a registry of its own. */
export interface Stage {
  root: string;
  /** Where tmux keeps the private server's socket. */
  tmuxDir: string;
  /** Runs a command on the copy. */
  fleet(command: string, args: string[], options: Options): Promise<{ exitCode?: number; stdout: unknown }>;
  /** Stops whatever still runs, and removes every file. */
  close(): Promise<void>;
}

export async function openStage(example: Example, { isLive }: { isLive: boolean }): Promise<Stage> {
  const model = isLive ? undefined : await startScriptedModel();
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "fleet-demo-")));
  const root = join(dir, example.name);
  cpSync(packagePath("examples", example.name), root, { recursive: true });
  if (model) scriptFleet(root, example.scripts(root));
  if (example.repo) await makeRepository(join(root, example.repo));

  const env = {
    ...(model ? clearedEnvironment(model) : process.env),
    // Inside tmux, this would lead to the user's own server.
    TMUX: undefined,
    TMUX_TMPDIR: dir,
    // The demo is too short to keep the machine awake for.
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(dir, "no-bus")}`,
    FLEET_HOME: join(dir, "state"),
    FLEET_REGISTRY_PATH: join(dir, "registry.json"),
  };
  const common = { env, extendEnv: false, cwd: dir, reject: false, stdin: "ignore" } as const;
  const fleet: Stage["fleet"] = (command, args, options) =>
    execa(process.execPath, [entryPath(command), root, ...args], { ...common, ...options });

  return {
    root,
    tmuxDir: dir,
    fleet,
    async close() {
      // Detached, so that a second Ctrl-C does not cut them short.
      await fleet("kill", ["all", "--force"], { detached: true });
      await execa("tmux", ["kill-server"], { ...common, detached: true });
      await model?.close();
      rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

async function makeRepository(dir: string): Promise<void> {
  const git = new Git(dir, { GIT_CONFIG_GLOBAL: "/dev/null" });
  await git.run(["init", "--quiet", "--initial-branch=main"]);
  await git.run(["add", "."]);
  await git.run([...(await git.authorArgs()), "commit", "--quiet", "--message", "Start"]);
}

/** Of the user's environment, only how to find tmux and how to draw. */
function clearedEnvironment({ env }: ScriptedModel): NodeJS.ProcessEnv {
  const { PATH, TERM, NO_COLOR } = process.env;
  return { ...env, PATH: [env.PATH, dirname(which("tmux", PATH) ?? "/usr/bin/tmux")].join(delimiter), TERM, NO_COLOR };
}
