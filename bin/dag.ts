import type { Definition } from "../lib/engine/definition/definition.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { readLeniently, readStrictly } from "../lib/engine/state-dir/validated.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { renderLayers, renderMermaid, workersByLayer } from "../lib/interfaces/render/dag.ts";
import { messageOf } from "../lib/system/errors.ts";

run(
  fleetCommand("dag")
    .option("--mermaid", "as a Mermaid flowchart")
    .option("--json", "print JSON")
    .action((fleet: Fleet, { mermaid, json }: JsonOption & { mermaid?: boolean }) => {
      const definition = drawable(fleet.root);
      if (!json) return say((mermaid ? renderMermaid(definition) : renderLayers(definition)).join("\n"));
      const layers = workersByLayer(definition).map((layer) => layer.map(({ id }) => id));
      printJson({
        fleet_name: definition.name,
        layers,
        workers: definition.workers.map(({ id, depends_on }) => ({ id, depends_on })),
      });
    }),
);

/** Returns the definition to draw. A fleet can be drawn before its prompts are written, but not if it has a cycle. */
function drawable(root: string): Definition {
  try {
    return readStrictly(root).pin.definition;
  } catch (error) {
    if (/^CYCLE:/m.test(messageOf(error))) throw error;
    return readLeniently(root).definition;
  }
}
