import { appendFileSync, existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isSupervised } from "../../lib/engine/journal/liveness.ts";
import { runningAttempts } from "../../lib/engine/journal/state.ts";
import { unlessCode } from "../../lib/system/errors.ts";
import { identify, isAlive, pollUntil, signal } from "../../lib/system/process/process.ts";
import { processTable } from "../../lib/system/process/process-table.ts";
import { expectAgentsToEnd, missingOutput, Violation } from "./invariants.ts";
import type { World } from "./world.ts";

type Action = (world: World) => unknown;

/** A command may be refused, but must not fail. */
async function command(world: World, name: string, ...args: string[]) {
  const result = await world.fleet(name, ...args);
  if (![0, 2, 3].includes(result.exitCode as number)) throw new Violation(`fleet ${name} failed: ${result.stderr}`);
  return result;
}

async function launch(world: World, ...flags: string[]) {
  const { exitCode, stdout } = await command(world, "launch", "--json", ...flags);
  if (exitCode === 0) world.request(JSON.parse(stdout).queued);
}

async function relaunch(world: World, id: string) {
  if ((await command(world, "relaunch-worker", id)).exitCode === 0) world.request([id]);
}

export async function resumeLost(world: World) {
  const { stdout } = await command(world, "resume", "--lost");
  world.request(/^Rerunning (.*)\.$/m.exec(stdout)?.[1].split(", ") ?? []);
}

const several = (world: World, action: () => Promise<unknown>) =>
  Promise.all(Array.from({ length: world.between(2, 4) }, action));

export const COMMANDS: Record<string, Action> = {
  launch: (world) => launch(world),
  "racing launches": (world) => several(world, () => launch(world)),
  "force-relaunch": (world) => launch(world, "--force-relaunch"),
  "racing relaunches"(world) {
    const id = world.pick(world.ids);
    return several(world, () => relaunch(world, id));
  },
  kill: (world) => command(world, "kill", world.pick(world.ids)),
  accept: (world) => command(world, "accept", world.pick(world.ids)),
  pause: (world) => command(world, "pause"),
  resume: resumeLost,
  async "kill all"(world) {
    await command(world, "kill", "all", "--force");
    const left = world.agentProcesses();
    if (left.length > 0) throw new Violation(`an agent is left running: ${left} after kill all`);
    const { isStopped, isAtRest } = world.state();
    if (!isStopped || !isAtRest) throw new Violation("the fleet came back after kill all");
  },
};

function someRunner(world: World) {
  const [id, attempt] = world.pick(runningAttempts(world.state())) ?? [];
  return id && attempt.phase.runner ? { id, token: attempt.token, runner: attempt.phase.runner } : undefined;
}

async function powerCut(world: World) {
  const everything = () => {
    const { monitor, supervisor } = world.state();
    const ours = runningAttempts(world.state()).flatMap(([, { phase }]) => [phase.guard, phase.runner]);
    const marked = processTable
      .withVariable(processTable.all(), `CHAOS_DIR=${world.dir}`)
      .map(({ pid }) => identify(pid));
    return [...marked, ...ours, monitor, supervisor].filter((each) => each !== null);
  };
  // What is still in a pipe dies with a machine, so the agents are frozen until their words are saved.
  const hasFrozen = () => {
    for (const pid of world.agentProcesses()) unlessCode(["ESRCH"], () => process.kill(pid, "SIGSTOP"));
    return missingOutput(world).length === 0;
  };
  const server = Number((await world.tmux("display-message", "-p", "#{pid}")).stdout);
  await pollUntil(hasFrozen, 10_000);
  const frozen = everything();
  for (const each of frozen) signal(each, "SIGSTOP");
  // An agent that started in between has had no time to be read.
  if (!hasFrozen()) {
    for (const each of everything()) signal(each, "SIGCONT");
    return;
  }
  for (const each of frozen) signal(each, "SIGKILL");
  if (server) signal(identify(server), "SIGKILL");
  await pollUntil(() => !frozen.some(isAlive), 10_000);
}

export const FAULTS: Record<string, Action> = {
  "supervisor gets SIGKILL"(world) {
    const { supervisor } = world.state();
    if (supervisor) signal(supervisor, "SIGKILL");
  },
  async "runner gets SIGKILL"(world) {
    const victim = someRunner(world);
    if (!victim) return;
    signal(victim.runner, "SIGKILL");
    await expectAgentsToEnd(world, [victim.token]);
  },
  async "window is closed"(world) {
    const victim = someRunner(world);
    await world.tmux("kill-window", "-t", `:=${victim && world.random() < 0.7 ? victim.id : "monitor"}`);
  },
  async "tmux kill-server"(world) {
    await world.tmux("kill-server");
    await expectAgentsToEnd(
      world,
      world.marks().map(({ token }) => token),
    );
  },
  "power cut": powerCut,
  "torn journal line": (world) =>
    appendFileSync(
      join(world.root, "logs/events.jsonl"),
      `{"at":"2026-01-01T00:00:00.000Z","type":"accepted","worker":"w0"`,
    ),
  "ruined derived files"(world) {
    const dir = join(world.root, "workers", world.pick(world.ids));
    if (existsSync(dir))
      for (const name of ["status.json", ".done"]) writeFileSync(join(dir, name), '{"status":"DONE"');
  },
  async "fleet.json broken as the supervisor dies"(world) {
    if (world.random() < 0.5) writeFileSync(join(world.root, "fleet.json"), "{");
    else rmSync(join(world.root, "fleet.json"));
    FAULTS["supervisor gets SIGKILL"](world);
    if ((await world.fleet("status")).exitCode !== 0) throw new Violation("status failed on a broken fleet.json");
    world.restoreDefinition();
  },
  "moved at rest"(world) {
    const state = world.state();
    if (!state.isAtRest || isSupervised(world.root, state) || runningAttempts(state).length > 0) return;
    const from = world.root;
    world.root = `${from}+`;
    renameSync(from, world.root);
  },
};
