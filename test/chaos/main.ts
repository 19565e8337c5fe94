import { parseArgs } from "node:util";
import { playRound } from "./round.ts";

const { values } = parseArgs({
  options: {
    rounds: { type: "string", default: "20" },
    seed: { type: "string" },
    jobs: { type: "string", default: "2" },
  },
});
const [rounds, first, jobs] = [values.rounds, values.seed ?? Date.now() % 1e6, values.jobs].map(Number);
if (![rounds, first, jobs].every(Number.isInteger) || jobs < 1) {
  console.error("usage: npm run chaos -- [--rounds N] [--seed S] [--jobs J], each a whole number");
  process.exit(2);
}

// Round k has the seed S + k, so that one round can be played again by itself.
const tally = { begun: 0, clean: 0, agents: 0 };
async function play(): Promise<void> {
  while (tally.begun < rounds && !process.exitCode) {
    const seed = first + tally.begun++;
    try {
      const agents = await playRound(seed);
      Object.assign(tally, { clean: tally.clean + 1, agents: tally.agents + agents });
      console.log(`seed ${seed}: clean, ${agents} agents`);
    } catch (error) {
      console.error(`${(error as Error).message}\n  Again: npm run chaos -- --rounds 1 --seed ${seed}`);
      process.exitCode = 1;
    }
  }
}

await Promise.all(Array.from({ length: jobs }, play));
console.log(`${tally.clean} of ${tally.begun} rounds clean, with ${tally.agents} agents`);
