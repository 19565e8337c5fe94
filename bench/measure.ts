import type { Machine } from "./machine.ts";

export interface Sample {
  value: number;
  baseline: number;
}

export interface Benchmark {
  name: string;
  baseline: string;
  unit: string;
  /** The highest ratio that passes, and the one to strive for. */
  must: number;
  aim: number;
  /** Each sample pairs the work with its baseline, so that both meet the same load on the machine. */
  sample(machine: Machine): Sample[] | Promise<Sample[]>;
}

export function timeMs(work: () => unknown): number {
  const began = performance.now();
  work();
  return performance.now() - began;
}

export const repeat = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? 0) + (sorted[sorted.length >> 1] ?? 0)) / 2;
}
