import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { Journal } from "../../lib/engine/journal/journal.ts";
import { entryPath } from "../../lib/system/package.ts";
import { processTable } from "../../lib/system/process/process-table.ts";
import { removeLiveFolder } from "../support/live-folders.ts";
import { makeRepository } from "../support/repository.ts";

/** mulberry32: small, and the same on every machine. */
function seeded(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** One round's machine, with a random fleet on it. */
export class World {
  readonly dir = realpathSync(mkdtempSync(join(tmpdir(), "chaos-")));
  readonly project = join(this.dir, "project");
  root = join(this.project, "fleet");
  readonly random: () => number;
  readonly ids: string[];
  readonly definition: string;
  /** What was done, for the report of a failure. */
  readonly log: string[] = [];
  /** How often the operator asked for each worker to run. */
  readonly requests = new Map<string, number>();
  readonly env = {
    PATH: [join(this.dir, "bin"), dirname(process.execPath), "/usr/bin", "/bin"].join(delimiter),
    HOME: this.dir,
    TMUX_TMPDIR: this.dir,
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(this.dir, "no-bus")}`,
    FLEET_HOME: join(this.dir, "state"),
    CHAOS_DIR: this.dir,
  };

  constructor(seed: number) {
    this.random = seeded(seed);
    this.ids = Array.from({ length: this.between(3, 7) }, (_, index) => `w${index}`);
    const endings = ["succeeds", "succeeds", "succeeds", "succeeds", "succeeds", "fails", "lies", "vanishes"];
    // The git commands are drawn apart, so that they do not change the DAG and the actions of a seed.
    const randomForGit = seeded(~seed);
    const gitCommands = ["none", "commits", "commits-journal", "commits-journal", "resets", "stashes", "cleans"];
    const workers = this.ids.map((id, index) => ({
      id,
      task: [
        this.between(1, 8),
        this.pick([0, 0.05, 0.2, 0.3]),
        this.pick(endings),
        this.pick(["daemon", "none"]),
        gitCommands[Math.floor(randomForGit() * gitCommands.length)],
      ].join(" "),
      depends_on: this.ids.slice(0, index).filter(() => this.random() < 0.3),
      on_dependency_failure: this.pick(["block", "continue"]),
    }));
    this.definition = JSON.stringify({ config: { max_concurrent: this.between(1, 4), cwd: ".." }, workers });
    // fleet.json stays out of git, since the rounds break it on purpose.
    makeRepository(this.project, { ".gitignore": "fleet.json\n" }).sh(
      "git config user.name A; git config user.email a@b",
    );
    for (const dir of [join(this.dir, "bin"), this.root]) mkdirSync(dir);
    symlinkSync(fileURLToPath(new URL("agent.sh", import.meta.url)), join(this.dir, "bin", "claude"));
    appendFileSync(join(this.dir, "marks"), "");
    this.restoreDefinition();
  }

  between = (least: number, most: number): number => least + Math.floor(this.random() * (most - least + 1));

  pick = <T>(choices: readonly T[]): T => choices[this.between(0, choices.length - 1)];

  restoreDefinition = () => writeFileSync(join(this.root, "fleet.json"), this.definition);

  state() {
    // The journal's copy is in this round's state folder.
    const { FLEET_HOME } = process.env;
    process.env.FLEET_HOME = this.env.FLEET_HOME;
    const state = new Journal(this.root).read();
    if (FLEET_HOME === undefined) delete process.env.FLEET_HOME;
    else process.env.FLEET_HOME = FLEET_HOME;
    return state;
  }

  request(ids: string[]): void {
    for (const id of ids) this.requests.set(id, (this.requests.get(id) ?? 0) + 1);
  }

  marks() {
    const lines = readFileSync(join(this.dir, "marks"), "utf8").split("\n").slice(0, -1);
    return lines.map((line) => line.split(" ")).map(([worker, token, what, value]) => ({ worker, token, what, value }));
  }

  /** The agents and all that they started, found by the variable that they inherit. */
  agentProcesses(): number[] {
    const ours = processTable.withVariable(processTable.all(), `CHAOS_DIR=${this.dir}`);
    const tokens = new Set(this.marks().map(({ token }) => token));
    return [...tokens].flatMap((token) =>
      processTable.withVariable(ours, `FLEET_ATTEMPT=${token}`).map(({ pid }) => pid),
    );
  }

  tmux = (...args: string[]) => execa("tmux", args, { env: this.env, extendEnv: false, reject: false });

  async fleet(name: string, ...args: string[]) {
    const argv = [name, ...(name === "usage" ? [] : [this.root]), ...args];
    const options = { env: this.env, extendEnv: false, reject: false, timeout: 120_000, cwd: this.dir };
    const result = await execa(process.env.FLEET_BIN ?? entryPath("fleet"), argv, options);
    this.log.push(`fleet ${name} ${args.join(" ")} → ${result.exitCode} ${result.stderr.replace(/^note:.*\n?/gm, "")}`);
    return result;
  }

  async close(keep: boolean): Promise<void> {
    if (existsSync(this.root)) await this.fleet("kill", "all", "--force");
    await this.tmux("kill-server");
    for (const pid of this.agentProcesses()) process.kill(pid, "SIGKILL");
    if (!keep) await removeLiveFolder(this.dir);
  }
}
