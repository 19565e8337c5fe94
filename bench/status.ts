import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Machine } from "./machine.ts";
import { type Benchmark, repeat, type Sample, timeMs } from "./measure.ts";
import { writeStream } from "./stream.ts";

const WORKERS = 50;

/** A fleet that really ran, with 100 MB of streams. */
function finishedFleet(machine: Machine): string {
  const task = `cat ${writeStream(machine, 100e6 / WORKERS)}`;
  const root = machine.write({
    config: { max_budget_usd: 0 },
    workers: repeat(WORKERS, (index) => ({ id: `w${index}`, task })),
  });
  machine.fleet("launch", root, "--wait");
  return root;
}

function withoutJournal(machine: Machine): string {
  const root = finishedFleet(machine);
  rmSync(join(root, "logs"), { recursive: true });
  return root;
}

function look(machine: Machine, root: string): Sample {
  let output = "";
  const value = timeMs(() => {
    output = machine.fleet("status", root, "--json");
  });
  if (JSON.parse(output).summary.done !== WORKERS) throw new Error("status gave a wrong answer");
  return { value, baseline: timeMs(() => machine.run("node", "-e", "0")) };
}

const TERMS = { baseline: "node -e 0", unit: "ms" };

export const STATUS: Benchmark[] = [
  {
    name: "status --json, 50 workers and 100 MB of streams",
    ...TERMS,
    must: 3,
    aim: 1.5,
    sample(machine) {
      const root = finishedFleet(machine);
      return repeat(31, () => look(machine, root));
    },
  },
  {
    name: "status --json, the same with no journal, the first time",
    ...TERMS,
    must: 25,
    aim: 10,
    sample(machine) {
      const root = withoutJournal(machine);
      return repeat(9, () => {
        rmSync(join(machine.dir, "state"), { recursive: true, force: true });
        return look(machine, root);
      });
    },
  },
  {
    name: "status --json, the same with no journal, again",
    ...TERMS,
    must: 3,
    aim: 1.5,
    sample(machine) {
      const root = withoutJournal(machine);
      return repeat(32, () => look(machine, root)).slice(1);
    },
  },
];
