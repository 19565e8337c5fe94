import { readFileSync } from "node:fs";
import { join } from "node:path";
import { makeRepository } from "../test/support/repository.ts";
import type { Machine } from "./machine.ts";
import { type Benchmark, median, repeat, timeMs } from "./measure.ts";

const WORKERS = 15;
const SAMPLES = 3;
const ALLOWED_MS = 50;

/** Returns the time from a worker's `started` entry until its agent runs, and the time that the launch takes for each worker. */
function timesOf(machine: Machine, config: object): Record<"start" | "whole", number> {
  const workers = repeat(WORKERS, (index) => ({ id: `w${index}`, task: "date +%s%3N >&2" }));
  const root = machine.write({ config: { type: "code-run", max_concurrent: 1, ...config }, workers });
  const elapsed = timeMs(() => machine.fleet("launch", root, "--wait"));
  machine.fleet("kill", root, "all", "--force");
  const read = (path: string): string => readFileSync(join(root, path), "utf8").trim();
  const starts = read("logs/events.jsonl")
    .split("\n")
    .map((line) => JSON.parse(line))
    .flatMap(({ type, worker, at }) =>
      type === "started" ? Number(read(`workers/${worker}/stderr.log`)) - Date.parse(at) : [],
    );
  return { start: median(starts), whole: elapsed / WORKERS };
}

const inWorktree = ({ dir }: Machine): object => ({
  isolation: "worktree",
  repo: makeRepository(join(dir, "repo")).path,
});

const sampler =
  (time: "start" | "whole", allowedMs: number, configFor: (machine: Machine) => object): Benchmark["sample"] =>
  (machine) => {
    const config = configFor(machine);
    return repeat(SAMPLES, () => ({
      value: timesOf(machine, { ...config, confine: true })[time],
      baseline: timesOf(machine, config)[time] + allowedMs,
    }));
  };

const WITHIN_ALLOWANCE = { baseline: `unconfined, plus ${ALLOWED_MS} ms`, unit: "ms", must: 1, aim: 1 };

export const CONFINEMENT: Benchmark[] = [
  {
    ...WITHIN_ALLOWANCE,
    name: "a confined worker in a shared folder, from start to end",
    sample: sampler("whole", ALLOWED_MS, () => ({})),
  },
  {
    ...WITHIN_ALLOWANCE,
    name: "a confined worker in a worktree, until its agent runs",
    sample: sampler("start", ALLOWED_MS, inWorktree),
  },
  {
    name: "a confined worker in a worktree, from start to end",
    baseline: "unconfined",
    unit: "ms",
    must: 1.5,
    aim: 1.1,
    sample: sampler("whole", 0, inWorktree),
  },
];
