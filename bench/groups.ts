import { readFileSync } from "node:fs";
import { join } from "node:path";
import { makeRepository } from "../test/support/repository.ts";
import type { Machine } from "./machine.ts";
import { type Benchmark, repeat } from "./measure.ts";

const FILES = 1000;

/** Returns the time from the start of `fleet launch` until the journal has all members. */
function expansionMs(machine: Machine, cwd: string): number {
  const root = machine.write({
    config: { max_concurrent: 1 },
    workers: [{ id: "port", cwd, for_each: { glob: "src/**/*.js", max_items: FILES }, task: "Port {{item}}." }],
  });
  const began = Date.now();
  machine.fleet("launch", root);
  const lines = readFileSync(join(root, "logs/events.jsonl"), "utf8").trim().split("\n");
  machine.fleet("kill", root, "all", "--force");
  const expanded = lines.map((line) => JSON.parse(line)).find(({ type }) => type === "expanded");
  if (expanded?.members.length !== FILES) throw new Error(`the glob did not expand to ${FILES} members`);
  return Date.parse(expanded.at) - began;
}

export const GROUPS: Benchmark[] = [
  {
    name: "a glob of 1,000 files expands",
    baseline: "the limit",
    unit: "ms",
    must: 1,
    aim: 0.5,
    sample(machine) {
      const files = Object.fromEntries(repeat(FILES, (index) => [`src/part-${index % 20}/file-${index}.js`, ""]));
      const { path } = makeRepository(join(machine.dir, "project"), files);
      return repeat(5, () => ({ value: expansionMs(machine, path), baseline: 1000 }));
    },
  },
];
