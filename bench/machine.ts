import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { entryPath } from "../lib/system/package.ts";
import { removeLiveFolder } from "../test/support/live-folders.ts";

/** A private HOME, state folder and tmux server. The baselines run in the same cleared environment. */
export interface Machine {
  dir: string;
  env: Record<string, string>;
  /** Throws unless it exits 0. Returns its stdout. */
  run(program: string, ...args: string[]): string;
  fleet(...args: string[]): string;
  /** Writes a new fleet folder, and returns it. */
  write(definition: object): string;
  close(): Promise<void>;
}

/** FLEET_BIN names an installed `fleet`; otherwise it is this checkout's build. */
export const FLEET = process.env.FLEET_BIN ?? entryPath("fleet");

/** Stands in for Claude Code: its prompt is a shell script, after which it reports success. */
const STAND_IN = `#!/bin/sh
echo '{"type":"system","subtype":"init","session_id":"bench","model":"claude-sonnet-4-6"}'
eval "$(head -n 1)"
echo '{"type":"result","subtype":"success","is_error":false,"total_cost_usd":0.01}'
`;

export function openMachine(): Machine {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "fleet-bench-")));
  mkdirSync(join(dir, "bin"));
  writeFileSync(join(dir, "bin", "claude"), STAND_IN, { mode: 0o755 });
  const PATH = [join(dir, "bin"), dirname(process.execPath), "/usr/bin", "/bin"].join(delimiter);
  const env = {
    PATH,
    HOME: dir,
    TMUX_TMPDIR: dir,
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(dir, "no-bus")}`,
    FLEET_HOME: join(dir, "state"),
    LANG: "C.UTF-8",
  };
  let fleets = 0;

  function run(program: string, ...args: string[]): string {
    const { status, stdout, stderr, error } = spawnSync(program, args, {
      env,
      cwd: dir,
      encoding: "utf8",
      maxBuffer: 1 << 28,
    });
    if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? stderr + stdout}`);
    return stdout;
  }

  return {
    dir,
    env,
    run,
    fleet: (...args) => run(FLEET, ...args),
    write(definition) {
      const root = join(dir, `fleet-${++fleets}`);
      mkdirSync(root);
      writeFileSync(join(root, "fleet.json"), JSON.stringify(definition));
      return root;
    },
    async close() {
      spawnSync("tmux", ["kill-server"], { env });
      await removeLiveFolder(dir);
    },
  };
}
