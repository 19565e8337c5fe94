import { availableParallelism, cpus } from "node:os";
import { chromiumPath, NO_CHROMIUM } from "../test/support/chromium.ts";
import { ALGORITHMS } from "./algorithms.ts";
import { CONFINEMENT } from "./confinement.ts";
import { EVENTS } from "./events.ts";
import { FOOTPRINT } from "./footprint.ts";
import { GROUPS } from "./groups.ts";
import { openMachine } from "./machine.ts";
import { type Benchmark, median } from "./measure.ts";
import { PAGE } from "./page.ts";
import { RECALL } from "./recall.ts";
import { SCHEDULING } from "./scheduling.ts";
import { STATUS } from "./status.ts";

// `npm run bench -- WORDS` runs only the benchmarks whose names hold these words. It prints a Markdown table.

const wanted = process.argv.slice(2).join(" ");
const benchmarks = [
  ...SCHEDULING,
  ...GROUPS,
  ...(process.platform === "linux" ? CONFINEMENT : []),
  ...STATUS,
  ...RECALL,
  ...EVENTS,
  ...(chromiumPath ? PAGE : []),
  ...(process.platform === "linux" ? FOOTPRINT : []),
  ...ALGORITHMS,
];

const figure = (value: number): string => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));

async function measure({ name, baseline, unit, must, aim, sample }: Benchmark): Promise<string> {
  const machine = openMachine();
  try {
    const samples = await sample(machine);
    const ratio = median(samples.map((each) => each.value / each.baseline));
    const show = (each: number): string => (must < 1 ? `${(each * 100).toFixed(2)}%` : `${each.toFixed(2)} ×`);
    const [own, other] = [median(samples.map((each) => each.value)), median(samples.map((each) => each.baseline))];
    if (!(ratio <= must)) process.exitCode = 1;
    const verdict = ratio <= must ? "" : " **misses**";
    return `| ${name} | ${figure(own)} ${unit} | ${baseline}: ${figure(other)} ${unit} | ${show(ratio)}${verdict} | ${show(must)} | ${show(aim)} |`;
  } finally {
    await machine.close();
  }
}

console.log(`Node ${process.version}, ${process.platform}, ${availableParallelism()} cores of ${cpus()[0]?.model}\n`);
console.log("| work | measured | baseline | ratio | must | aim |\n| --- | ---: | --- | ---: | ---: | ---: |");
for (const benchmark of benchmarks.filter(({ name }) => name.includes(wanted))) console.log(await measure(benchmark));
if (!chromiumPath) console.error(`The page was not measured: ${NO_CHROMIUM}`);
