import { listSome } from "../../../system/text/text.ts";
import { changedFiles } from "../../git/changes.ts";
import { Git } from "../../git/git.ts";
import { globMatcher } from "../../git/globs.ts";
import { isTestFile } from "../../git/review.ts";
import { bestRound } from "../../journal/rounds.ts";
import { currentRecord } from "../attempt/context.ts";
import type { Gate } from "./gate.ts";

/** Stops a round of `optimize` that has changed nothing, or has changed a test or a file outside `target_files`. */
export const roundGate: Gate = async (context, { work }) => {
  const { target_files } = context.worker;
  const best = bestRound(currentRecord(context))?.commit;
  if (!work || !best) return { kind: "pass" };
  const files = await changedFiles(new Git(work.repo), [best, work.head]);
  const isTarget = globMatcher(target_files);
  const hasTargets = target_files.length > 0;
  const forbidden = files.flatMap(({ path, before }) =>
    (hasTargets ? !isTarget(path) : before && isTestFile(path)) ? path : [],
  );
  // Noise alone could make the same files score better.
  if (files.length === 0) return { kind: "fail", reason: "verify", detail: "it changed nothing" };
  if (forbidden.length === 0) return { kind: "pass" };
  const detail = `it changed ${hasTargets ? 'files outside its "target_files"' : "tests"}: ${listSome(forbidden)}`;
  return { kind: "fail", reason: "verify", detail };
};
