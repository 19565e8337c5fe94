import { join } from "node:path";
import { makeRepository } from "../test/support/repository.ts";
import type { Machine } from "./machine.ts";
import { type Benchmark, repeat, timeMs } from "./measure.ts";

const WORKERS = 30;
const ALLOWED_MS = 50;

function perStartMs(machine: Machine, config: object): number {
  const workers = repeat(WORKERS, (index) => ({ id: `w${index}`, task: ":" }));
  const root = machine.write({ config: { type: "code-run", max_concurrent: 1, ...config }, workers });
  const elapsed = timeMs(() => machine.fleet("launch", root, "--wait"));
  machine.fleet("kill", root, "all", "--force");
  return elapsed / WORKERS;
}

const confined = (where: string, configFor: (machine: Machine) => object): Benchmark => ({
  name: `a confined worker ${where}, time per start`,
  baseline: `an unconfined one, plus ${ALLOWED_MS} ms`,
  unit: "ms",
  must: 1,
  aim: 1,
  sample(machine) {
    const config = configFor(machine);
    return repeat(5, () => ({
      value: perStartMs(machine, { ...config, confine: true }),
      baseline: perStartMs(machine, config) + ALLOWED_MS,
    }));
  },
});

export const CONFINEMENT: Benchmark[] = [
  confined("in a shared folder", () => ({})),
  confined("in a worktree", ({ dir }) => ({ isolation: "worktree", repo: makeRepository(join(dir, "repo")).path })),
];
