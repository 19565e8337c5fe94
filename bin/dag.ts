import { withPresentMembers } from "../lib/engine/control/forecast.ts";
import { withGlobsListed } from "../lib/engine/control/globs.ts";
import { withSources } from "../lib/engine/control/validate.ts";
import type { Worker } from "../lib/engine/definition/definition.ts";
import { usesRounds } from "../lib/engine/definition/judges.ts";
import { describeReference } from "../lib/engine/definition/templates.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { outcomeOf } from "../lib/engine/journal/state.ts";
import type { Pin } from "../lib/engine/state-dir/pin.ts";
import { readLeniently, readStrictly } from "../lib/engine/state-dir/validated.ts";
import { membersByGroup } from "../lib/engine/status/folding.ts";
import { describeRounds, describeWinner } from "../lib/engine/status/round-text.ts";
import { roundFieldsOf } from "../lib/engine/status/rounds.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { renderLayers, renderMermaid, workersByLayer } from "../lib/interfaces/render/dag.ts";
import { messageOf } from "../lib/system/errors.ts";
import { listSome } from "../lib/system/text/text.ts";

run(
  fleetCommand("dag")
    .option("--mermaid", "as a Mermaid flowchart")
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, { mermaid, json }: JsonOption & { mermaid?: boolean }) => {
      const state = fleet.journal.read();
      const definition = withPresentMembers(await drawable(fleet), state);
      const rounds = new Map(
        definition.workers.filter(usesRounds).map((worker) => [worker.id, roundFieldsOf(worker, definition, state)]),
      );
      const notes = new Map(
        [...rounds].map(([id, fields]) => [id, describeRounds(fields, Boolean(outcomeOf(state.workers.get(id))))]),
      );
      const groups = membersByGroup(definition.workers);
      const membersOf = (id: string): string[] => groups.get(id)?.map((member) => member.id) ?? [];
      const moreLines = ({ id }: Worker): string[] => {
        const { winner, score = null } = rounds.get(id) ?? {};
        return [listSome(membersOf(id), 20), notes.get(id), winner && describeWinner(winner, score)].flatMap(
          (line) => line || [],
        );
      };
      if (!json)
        return say(
          (mermaid ? renderMermaid(definition, undefined, notes) : renderLayers(definition, moreLines)).join("\n"),
        );
      printJson({
        fleet_name: definition.name,
        layers: workersByLayer(definition).map((layer) => layer.map(({ id }) => id)),
        workers: definition.workers.map(({ id, depends_on, group, for_each, when, judges, in_loop, loop }) => ({
          id,
          depends_on,
          ...(group && { group }),
          ...(judges && { group: judges, judges }),
          ...(in_loop && { loop: in_loop }),
          ...(loop && { loop_from: loop.from }),
          ...rounds.get(id),
          ...(for_each && { members: for_each.items && membersOf(id), max_items: for_each.max_items }),
          ...(when && { when: { ...when, from: describeReference(when.from) } }),
        })),
      });
    }),
);

/** Returns the pin to draw. A fleet can be drawn before its prompts are written or its vars have values, but not if it has a cycle. */
async function drawable(fleet: Fleet): Promise<Pin> {
  const { root } = fleet;
  const vars = fleet.pin()?.vars;
  let pin: Pin;
  try {
    pin = readStrictly(root, { pinned: vars }).pin;
  } catch (error) {
    if (/^CYCLE:/m.test(messageOf(error))) throw error;
    return readLeniently(root, vars);
  }
  if (!pin.definition.workers.some(({ for_each }) => for_each?.glob)) return pin;
  try {
    return withGlobsListed(root, await withSources(fleet, pin, "preview"), undefined, remark);
  } catch (error) {
    remark(`warning: the files of its groups are not listed: ${messageOf(error)}`);
    return pin;
  }
}
