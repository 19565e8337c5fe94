import { badInput, messageOf } from "../../system/errors.ts";
import type { Log } from "../../system/log.ts";
import { oneLine } from "../../system/text/text.ts";
import type { Definition, Vars } from "../definition/definition.ts";
import { candidatesOf } from "../definition/judges.ts";
import type { Fleet } from "../fleet.ts";
import { whyVerifyImportsCheckout } from "../git/editable-installs.ts";
import { overlapWarnings } from "../git/overlaps.ts";
import { mayUseLocalDisk } from "../hosts/kinds.ts";
import { outcomeOf } from "../journal/state.ts";
import { asWritten, withMembers } from "../scheduler/members.ts";
import type { Pin } from "../state-dir/pin.ts";
import { readStrictly } from "../state-dir/validated.ts";
import type { Caller } from "./caller.ts";
import { withGlobsListed } from "./globs.ts";
import { groupByMessage } from "./preflight.ts";

/**
 * Why a definition is validated. It decides where an isolated worker without a `base_branch` starts from.
 * - `launch`: from the repository's current branch.
 * - `preview`: the same, but nothing will start, so no remote repository is fetched.
 * - `continue`: from the branch of the last launch.
 */
type Purpose = "launch" | "preview" | "continue";

/** Returns fleet.json as it would be pinned now. Throws with all that is wrong with it. `vars` add to those of the last launch. */
export async function validateForStart(
  fleet: Fleet,
  { log, policy }: Caller,
  purpose: Purpose,
  vars?: Vars,
): Promise<Pin> {
  const pinned = fleet.pin();
  const { pin, warnings } = readStrictly(fleet.root, { pinned: fleet.givenVars(), now: vars });
  policy?.(pin, pinned && asWritten(pinned));
  await requireValidSchemas(pin.definition, log);
  const overlaps = purpose === "continue" ? [] : overlapWarnings(pin.definition, fleet.root);
  for (const warning of [...warnings, ...overlaps]) log(warning);
  const resolved = await withSources(fleet, pin, purpose);
  requireChecksOfWorkspaces(resolved);
  const listed = withGlobsListed(fleet.root, resolved, purpose === "continue" ? pinned : undefined, log);
  return withMembers(listed, fleet.journal.read());
}

export async function requireValidSchemas({ workers }: Definition, log: Log): Promise<void> {
  for (const { id, result_schema } of workers) {
    if (!result_schema) continue;
    const { compileResultSchema } = await import("../definition/result-schema.ts");
    const subject = `the "result_schema" of worker "${id}"`;
    try {
      compileResultSchema(result_schema, (text) =>
        log(`warning: ${subject}: ${oneLine(text.replace("strict mode: ", ""))}`),
      );
    } catch (error) {
      throw badInput(`${subject} is not valid: ${oneLine(messageOf(error), 600)}`);
    }
  }
}

/** Throws if the `verify` of an isolated worker would test the user's checkout. */
function requireChecksOfWorkspaces({ definition, sources }: Pin): void {
  const sourceOf = new Map(sources);
  const authors = definition.workers.flatMap((worker) => (worker.candidates ? candidatesOf(worker) : worker));
  const problems = groupByMessage(authors.filter(mayUseLocalDisk), (worker) => {
    const source = sourceOf.get(worker.group ?? worker.id);
    const problem = source && whyVerifyImportsCheckout(worker, source);
    return problem ? [problem] : [];
  });
  if (problems.length > 0) throw badInput(problems.join("\n"));
}

/** Returns the pinned definition. fleet.json is read only for a fleet that was moved or never launched. */
export const pinInForce = async (fleet: Fleet, caller: Caller): Promise<Pin> =>
  fleet.pin() ?? validateForStart(fleet, caller, "launch");

/** Adds the repository and the base of each isolated worker. */
export async function withSources(fleet: Fleet, pin: Pin, purpose: Purpose): Promise<Pin> {
  if (pin.definition.workers.every(({ isolation }) => isolation === "none")) return pin;
  const state = fleet.journal.read();
  const pinned = fleet.pin()?.sources ?? [];
  const { resolveSources } = await import("../git/sources.ts");
  const sources = await resolveSources(fleet.root, pin.definition, {
    earlier: purpose === "continue" ? pinned : [],
    ofEnded: pinned.filter(([id]) => outcomeOf(state.workers.get(id))),
    isDry: purpose === "preview",
  });
  return { ...pin, sources };
}
