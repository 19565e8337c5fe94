import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Machine } from "./machine.ts";
import { type Benchmark, repeat, type Sample, timeMs } from "./measure.ts";

interface Job {
  id: string;
  depends_on: string[];
}

const independent = (count: number): Job[] => repeat(count, (index) => ({ id: `w${index}`, depends_on: [] }));

const chain = (count: number): Job[] =>
  repeat(count, (index) => ({ id: `w${index}`, depends_on: index > 0 ? [`w${index - 1}`] : [] }));

/** Each launch starts a tmux server of its own, as a first launch does. */
function launchMs(machine: Machine, jobs: Job[], task: string): number {
  const root = machine.write({ config: { max_concurrent: 10 }, workers: jobs.map((job) => ({ ...job, task })) });
  const elapsed = timeMs(() => machine.fleet("launch", root, "--wait"));
  machine.fleet("kill", root, "all", "--force");
  return elapsed;
}

function againstMake(machine: Machine, jobs: Job[]): Sample[] {
  const ids = jobs.map(({ id }) => id).join(" ");
  const rules = jobs.map(({ id, depends_on }) => `${id}: ${depends_on.join(" ")}\n\t@sleep 1\n`);
  writeFileSync(join(machine.dir, "Makefile"), `.PHONY: all ${ids}\nall: ${ids}\n${rules.join("")}`);
  return repeat(3, () => ({
    value: launchMs(machine, jobs, "sleep 1"),
    baseline: timeMs(() => machine.run("make", "-j10")),
  }));
}

export const SCHEDULING: Benchmark[] = [
  {
    name: "launch --wait, a chain of 5 one-second workers",
    baseline: "make",
    unit: "ms",
    must: 1.2,
    aim: 1.03,
    sample: (machine) => againstMake(machine, chain(5)),
  },
  {
    name: "launch --wait, 30 one-second workers, 10 at once",
    baseline: "make -j10",
    unit: "ms",
    must: 1.6,
    aim: 1.15,
    sample: (machine) => againstMake(machine, independent(30)),
  },
  {
    name: "1,000 workers, time per worker",
    baseline: "100 workers",
    unit: "ms",
    must: 1.3,
    aim: 1,
    sample(machine) {
      const perWorker = (count: number): number => launchMs(machine, independent(count), ":") / count;
      return repeat(3, () => ({ value: perWorker(1000), baseline: perWorker(100) }));
    },
  },
];
