import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Journal } from "../lib/engine/journal/journal.ts";
import { runningAttempts } from "../lib/engine/journal/state.ts";
import { monotonicMs, pollUntil, sleep } from "../lib/system/process/process.ts";
import type { Machine } from "./machine.ts";
import { type Benchmark, repeat, type Sample } from "./measure.ts";
import { writeStream } from "./stream.ts";

// These read /proc, and so need Linux.

const peakMb = (status: string): number => Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) / 1024;

function runnerPeak(machine: Machine, stream: string): Sample {
  // The stand-in's parent is the runner. By then all but a pipe's worth has gone through it.
  const task = `for part in 1 2 3 4 5 6 7 8 9 10; do cat ${stream}; done; cat /proc/$PPID/status > runner-status`;
  const root = machine.write({ workers: [{ id: "w", task, max_budget_usd: 0 }] });
  machine.fleet("launch", root, "--wait");
  const value = peakMb(readFileSync(join(root, "runner-status"), "utf8"));
  machine.run("rm", "-r", join(root, "workers"));
  const idle = 'require("fs").writeSync(1, require("fs").readFileSync("/proc/self/status"))';
  return { value, baseline: peakMb(machine.run("node", "-e", idle)) };
}

/** Over all of its threads. */
const cpuMs = (pid: number): number =>
  readdirSync(`/proc/${pid}/task`)
    .map((thread) => Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"), 10) / 1e6)
    .reduce((sum, ms) => sum + ms, 0);

async function idleCpu(machine: Machine): Promise<Sample[]> {
  const workers = repeat(10, (index) => ({ id: `w${index}`, task: "sleep 600" }));
  const root = machine.write({ config: { max_concurrent: 10 }, workers });
  machine.fleet("launch", root);
  const journal = new Journal(root);
  await pollUntil(
    () => runningAttempts(journal.read()).filter(([, { phase }]) => phase.run?.agent).length === 10,
    30_000,
  );
  const state = journal.read();
  const pids = [state.supervisor, ...runningAttempts(state).map(([, { phase }]) => phase.runner)].map(
    (each) => each?.pid ?? 0,
  );
  const total = (): number => pids.reduce((sum, pid) => sum + cpuMs(pid), 0);

  const samples: Sample[] = [];
  while (samples.length < 3) {
    const [cpuBefore, timeBefore] = [total(), monotonicMs()];
    await sleep(12_000);
    samples.push({ value: total() - cpuBefore, baseline: monotonicMs() - timeBefore });
  }
  machine.fleet("kill", root, "all", "--force");
  return samples;
}

export const FOOTPRINT: Benchmark[] = [
  {
    name: "a runner's peak memory while 500 MB stream through it",
    baseline: "an idle Node",
    unit: "MB",
    must: 3,
    aim: 1.5,
    sample(machine) {
      const stream = writeStream(machine, 50e6);
      return repeat(3, () => runnerPeak(machine, stream));
    },
  },
  {
    name: "CPU of the supervisor and ten runners, agents silent",
    baseline: "one core",
    unit: "ms",
    must: 0.01,
    aim: 0.001,
    sample: idleCpu,
  },
];
