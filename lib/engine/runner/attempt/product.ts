import { join, posix } from "node:path";
import { filesUnder, sizeOf } from "../../../system/fs/files.ts";
import { fingerprint } from "../../../system/text/text.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { globMatcher } from "../../git/globs.ts";
import type { Product } from "../../journal/events.ts";
import type { InputFiles } from "../../journal/fingerprint.ts";
import { workerPaths } from "../../journal/layout.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { canonicalJson } from "../../scheduler/results.ts";
import { type Digests, digestOfFile, inputsDirOf, inputsReader, recordOf } from "../../stale/inputs.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { type AttemptContext, currentRecord } from "./context.ts";

// What a DONE attempt records, so that it can later be told whether it or its dependents are stale.

const MAX_OUTPUT_FILES = 1000;

/** Reading more than this would delay the attempt's end, so such a product always counts as new. */
const MAX_BYTES = 32 << 20;

/** Returns a digest of what the attempt gives its dependents, or undefined if that cannot be known. */
function digestOfProduct({ root, worker, result, finalMessage, facts, progress }: AttemptContext): string | undefined {
  const { stream, output } = workerPaths(root, worker.id);
  const { isAgent } = providerNamed(worker.provider);
  const outputs = filesUnder(output, MAX_OUTPUT_FILES).map(({ path }) => path);
  const files = isAgent || result ? outputs : [stream, ...outputs];
  const bytes = files.reduce((sum, path) => sum + sizeOf(path), 0);
  if (outputs.length >= MAX_OUTPUT_FILES || bytes > MAX_BYTES) return undefined;
  // Such a worker's product is what it did to its folder, which nobody has recorded.
  const { create, edit, shell } = RIGHTS[worker.type];
  const hasOnlyEffects = isAgent ? (create || edit || shell) && progress.turns > 1 : bytes === 0;
  if (worker.isolation === "none" && !result && hasOnlyEffects) return undefined;

  const said = result ? canonicalJson(result.value) : isAgent ? finalMessage.trim() : "";
  const digests = files.sort().map((path) => [path.slice(root.length), digestOfFile(path)]);
  return fingerprint(JSON.stringify([said, digests, facts.commits.map(({ sha }) => sha)]));
}

export const readInputs = ({ root, worker, source }: AttemptContext): Digests =>
  inputsReader(root)(inputsDirOf(worker, source), worker.inputs);

/** Returns the record of the input files, in which the worker's own changes count as current. */
function inputsAfter(context: AttemptContext, before: Digests): InputFiles {
  const { worker, source, facts } = context;
  const workspace = currentRecord(context)?.work?.path;
  // In a shared folder, whatever changed during the attempt is taken for the worker's own.
  if (!source || !workspace) return recordOf(readInputs(context));
  const matches = globMatcher(worker.inputs);
  const own = facts.files_changed.flatMap((changed): InputFiles["own"] => {
    const path = posix.relative(`/${source.subdir}`, `/${changed}`);
    if (!before.has(path) && !matches(path)) return [];
    return [[path, [before.get(path) ?? "", digestOfFile(join(workspace, changed))]]];
  });
  return recordOf(before, own);
}

/** Returns what the attempt's end has to record of its work. */
export function productOf(context: AttemptContext): Product {
  const { worker, result, inputsBefore, attempt, runs } = context;
  const { submission } = attempt;
  // The inputs may have changed while the work was judged, and it is then stale.
  if (runs === 0 && submission?.commit === (currentRecord(context)?.work?.head ?? null))
    return { result: submission.result, digest: submission.digest, inputs: submission.inputs };
  return {
    result,
    digest: warnOnFailure(`read the output of ${worker.id}`, () => digestOfProduct(context)),
    inputs: inputsBefore && warnOnFailure(`read the inputs of ${worker.id}`, () => inputsAfter(context, inputsBefore)),
  };
}
