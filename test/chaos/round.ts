import { sleep } from "../../lib/system/process/process.ts";
import { COMMANDS, FAULTS, resumeLost } from "./actions.ts";
import { checkInvariants, Violation } from "./invariants.ts";
import { World } from "./world.ts";

/** The seed fixes the DAG and the actions; the machine's timing does the rest. Returns how many agents ran. */
export async function playRound(seed: number): Promise<number> {
  const world = new World(seed);
  const script = Array.from({ length: world.between(3, 7) }, () => ({
    pauseMs: world.between(0, 500),
    action: world.pick(Object.entries(world.random() < 0.55 ? FAULTS : COMMANDS)),
  }));
  let isClean = false;
  try {
    await COMMANDS["racing launches"](world);
    for (const { pauseMs, action } of script) {
      await sleep(pauseMs);
      world.log.push(`· ${action[0]}`);
      await action[1](world);
    }
    await finish(world);
    await checkInvariants(world);
    isClean = true;
    return world.marks().filter(({ what }) => what === "start").length;
  } catch (error) {
    const story = [`chaos seed ${seed} failed: ${error}`, ...world.log, `Its files are kept in ${world.dir}`];
    throw new Error(story.join("\n  "), { cause: error });
  } finally {
    await world.close(!isClean);
  }
}

/** Whatever has happened, the operator's usual commands must bring the fleet to its end. */
async function finish(world: World): Promise<void> {
  await resumeLost(world);
  const { stdout, exitCode } = await world.fleet("wait", "--json", "--timeout", "90");
  if (exitCode === 124 || !JSON.parse(stdout).settled) throw new Violation(`the fleet did not settle: ${stdout}`);
}
