import type { Page } from "playwright-core";
import { launchChromium } from "../test/support/chromium.ts";
import type { Machine } from "./machine.ts";
import { type Benchmark, repeat, type Sample } from "./measure.ts";
import { whileServing } from "./serving.ts";

const ROUNDS = 9;

/** A chain, then one wide layer, then ten layers in which each worker needs a third of the layer before. */
function mixedWorkers(count: number): object[] {
  const [chainEnd, wideEnd, width] = [count * 0.2, count * 0.7, Math.ceil(count * 0.03)];
  function dependencies(index: number): number[] {
    if (index < wideEnd) return index === 0 ? [] : [Math.min(index, chainEnd) - 1];
    const layerStart = index - ((index - wideEnd) % width);
    return repeat(Math.ceil(width / 3), (step) => layerStart - 1 - ((index + step * 3) % width));
  }
  return repeat(count, (index) => ({
    id: `w${index}`,
    task: ":",
    depends_on: dependencies(index).map((i) => `w${i}`),
  }));
}

/** What is clicked, and what is there once the page has answered. The first is timed from the start of the load. */
const STEPS = {
  "first show": [null, ".node"],
  "sort the table": [".column-cost button", ".column-cost[aria-sort]"],
  "open a worker": [".workers tbody a", ".drawer"],
  "show the timeline": [".view-links a[href*=timeline]", ".gantt .phase"],
} as const;

type Step = keyof typeof STEPS;

/** By the page's own clock, up to the end of the frame that shows it. */
const timeStep = (page: Page, [click, result]: (typeof STEPS)[Step]): Promise<number> =>
  page.evaluate(`(async () => {
    const began = ${click ? "performance.now()" : 0};
    ${click ? `document.querySelector("${click}").click();` : ""}
    do await new Promise(requestAnimationFrame);
    while (!document.querySelector("${result}") && performance.now() < 60000);
    await new Promise((resolve) => setTimeout(resolve));
    return performance.now() - began;
  })()`);

async function visit(page: Page, link: URL, root: string): Promise<Map<string, number>> {
  await page.goto("about:blank");
  await page.goto(`${link}&fleet=${encodeURIComponent(root)}`, { waitUntil: "commit" });
  const times = new Map<string, number>();
  for (const [name, step] of Object.entries(STEPS)) times.set(name, await timeStep(page, step));
  return times;
}

/** A fleet that really ran, and that only its own server shows. */
function finishedFleet(machine: Machine, count: number): [Machine, string] {
  const root = machine.write({ config: { max_concurrent: 10 }, workers: mixedWorkers(count) });
  machine.fleet("launch", root, "--wait");
  return [{ ...machine, env: { ...machine.env, FLEET_REGISTRY_PATH: `${root}-registry.json` } }, root];
}

async function measure(machine: Machine): Promise<(step: string) => Sample[]> {
  const [[large, largeRoot], [small, smallRoot]] = [finishedFleet(machine, 1000), finishedFleet(machine, 10)];
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1360, height: 900 }, reducedMotion: "reduce" });
    const rounds: Record<keyof Sample, Map<string, number>>[] = [];
    await whileServing(large, [largeRoot], (largeLink) =>
      whileServing(small, [smallRoot], async (smallLink) => {
        while (rounds.length < ROUNDS) {
          rounds.push({
            value: await visit(page, largeLink, largeRoot),
            baseline: await visit(page, smallLink, smallRoot),
          });
        }
      }),
    );
    return (step) =>
      rounds.map(({ value, baseline }) => ({ value: Number(value.get(step)), baseline: Number(baseline.get(step)) }));
  } finally {
    await browser.close();
  }
}

/** All steps come from one set of visits, since it takes a while to run 1,000 workers. */
let measured: ReturnType<typeof measure> | undefined;

export const PAGE: Benchmark[] = Object.keys(STEPS).map((step) => ({
  name: `the page with 1,000 workers: ${step}`,
  baseline: "with 10",
  unit: "ms",
  must: 5,
  aim: 2,
  async sample(machine) {
    measured ??= measure(machine);
    return (await measured)(step);
  },
}));
