// The dag-fleet scripts have two kinds of looping fleet. Their keys are rewritten into `loop` and `optimize` before the
// file is read. Each new value has the position of what the user wrote, so errors still show that line.

import { normalizeWord } from "../diagnostics/nearest.ts";
import { membersOf, type Node } from "../parse/tree.ts";
import { translateAutoresearch } from "./autoresearch.ts";
import { translateIterative } from "./iterative.ts";
import { type Finish, type TranslationContext, takeMembers } from "./nodes.ts";

/** The scripts wrote these when a loop ended. */
const LOOP_STATE = ["killed_at", "completed_at", "stop_reason"];

/** Returns the kind of a looping fleet, or undefined for any other fleet. */
export function loopingTypeOf(top: Node): "iterative" | "autoresearch" | undefined {
  const { type, problem, workers } = Object.fromEntries(membersOf(top));
  if (!type) return problem && !workers ? "autoresearch" : undefined;
  const word = normalizeWord(String(type.literal));
  return word === "iterative" || word === "autoresearch" ? word : undefined;
}

/** Rewrites a looping fleet in place. Returns what is left to do once its workers are read. */
export function translateLoopingFleet(top: Node, context: TranslationContext): Finish | undefined {
  const type = loopingTypeOf(top);
  if (!type) return undefined;
  const at = top.members?.get("type") ?? top;
  takeMembers(top, ["type", ...LOOP_STATE]);
  for (const section of [top.members?.get("config"), ...(top.members?.get("workers")?.items ?? [])]) {
    const sandbox = section?.members?.get("sandbox");
    if (sandbox?.literal === "full-auto") sandbox.literal = "workspace-write";
  }
  return (type === "iterative" ? translateIterative : translateAutoresearch)(top, at, context);
}
