import { describeFailure } from "../../system/fs/files.ts";
import type { Worker } from "../definition/definition.ts";
import type { RepoSources } from "../definition/source.ts";
import type { Fingerprint } from "../journal/fingerprint.ts";
import type { FleetState } from "../journal/state.ts";
import { fillGlobs } from "../scheduler/fill.ts";
import type { FindChange } from "../scheduler/stale.ts";
import { describeDifference, fingerprintOf, partsOf } from "./fingerprint.ts";
import { type Digests, inputsDiffer, inputsDirOf, inputsReader, recordOf } from "./inputs.ts";

/** Compares workers with the files as they are now. Make a new one for each look, since it reads each file only once. */
export interface ChangeFinder {
  findChange: FindChange;
  /** Returns the fingerprint with which the worker would count as current. */
  currentFingerprint(worker: Worker): Fingerprint;
}

export function changeFinder(root: string, sources: RepoSources, state: FleetState): ChangeFinder {
  const read = inputsReader(root);
  let sourceOf: Map<string, RepoSources[number][1]> | undefined;

  function inputsOf(worker: Worker): Digests {
    sourceOf ??= new Map(sources);
    return read(inputsDirOf(worker, sourceOf.get(worker.id)), fillGlobs(worker.inputs, worker, state));
  }

  return {
    findChange(worker, { parts, inputs }) {
      try {
        const difference = describeDifference(parts, partsOf(root, worker, state));
        if (difference || worker.inputs.length === 0) return difference;
        return !inputs || inputsDiffer(inputs, inputsOf(worker)) ? "its input files changed" : undefined;
      } catch (error) {
        return `its input files cannot be read: ${describeFailure(error)}`;
      }
    },
    currentFingerprint: (worker) => ({
      ...fingerprintOf(root, worker, state),
      ...(worker.inputs.length > 0 && { inputs: recordOf(inputsOf(worker)) }),
    }),
  };
}
