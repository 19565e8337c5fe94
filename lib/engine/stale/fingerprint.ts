import { isAbsolute, relative, resolve } from "node:path";
import { fingerprint } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { scoringOf } from "../definition/judges.ts";
import { providerNameOf } from "../definition/own-provider.ts";
import { readBytes } from "../definition/parse/bytes.ts";
import { findPrompt } from "../definition/parse/prompt.ts";
import { templatesIn } from "../definition/templates.ts";
import type { Fingerprint } from "../journal/fingerprint.ts";
import type { FleetState } from "../journal/state.ts";
import { valueFor } from "../scheduler/fill.ts";
import { canonicalJson, digestOfDependencies, digestOfItem } from "../scheduler/results.ts";

/** The settings that shape a result. Caps, time limits, retries, hosts and the way of merging do not. */
const SHAPING_KEYS = [
  "type",
  "provider",
  "model",
  "reasoning_effort",
  "command",
  "cwd",
  "add_dirs",
  "env",
  "tools",
  "sandbox",
  "trust_project",
  "slash_command",
  "isolation",
  "repo",
  "base_branch",
  "copy_files",
  "setup",
  "verify",
  "fail_on",
  "result_schema",
  "inputs",
] as const satisfies (keyof Worker)[];

const MAX_SCRIPT_BYTES = 1 << 20;

const short = (text: string): string => fingerprint(text).slice(-10);

/** Returns the fingerprint that an attempt would get now, apart from its `inputs`. */
export const fingerprintOf = (root: string, worker: Worker, state: FleetState): Fingerprint => ({
  parts: partsOf(root, worker, state),
  dependencies: digestOfDependencies(state, worker),
});

export function partsOf(root: string, worker: Worker, state: FleetState): Fingerprint["parts"] {
  const found = findPrompt(root, worker);
  const prompt = typeof found === "string" ? found : found.unusable;
  return { prompt: short(prompt.trim()), ...settingParts(root, worker), ...valueParts(prompt, worker, state) };
}

/** A view compares every DONE worker after each change in the fleet, and a worker's settings stay the same. */
const settingPartsCache = new WeakMap<Worker, Fingerprint["parts"]>();

function settingParts(root: string, worker: Worker): Fingerprint["parts"] {
  const cached = settingPartsCache.get(worker);
  if (cached) return cached;
  const parts: Fingerprint["parts"] = {};
  for (const key of SHAPING_KEYS) {
    const json = canonicalJson((key === "provider" ? providerNameOf(worker) : worker[key]) ?? null);
    // A key that is not set has no part, so that a release which adds a key makes nothing stale.
    if (["null", "false", "[]", "{}"].includes(json)) continue;
    const isPath = key === "cwd" || key === "repo" || key === "add_dirs";
    parts[key] = isPath ? `${short(json)} ${short(seenFrom(root, worker[key]))}` : short(json);
  }
  const reviews = worker.review?.reviewers.map((reviewer) => [
    reviewer.task,
    providerNameOf(reviewer),
    reviewer.model,
    reviewer.command,
  ]);
  const scoring = scoringOf(worker);
  if (reviews) parts.review = short(JSON.stringify(reviews));
  if (scoring) parts.score = short(JSON.stringify([scoring.score, scoring.direction, scoring.pattern]));
  if (worker.group !== null) parts.item = digestOfItem(worker.item);
  settingPartsCache.set(worker, parts);
  return parts;
}

/**
 * A path may have moved with the fleet's folder, or stayed behind. So its part has two digests, of its absolute and of its
 * relative form, and it is the same if one of them is.
 */
const seenFrom = (root: string, paths: string | string[] | null): string =>
  JSON.stringify([paths ?? []].flat().map((path) => (isAbsolute(path) ? relative(root, path) : path)));

const isSamePart = (recorded = "", current = ""): boolean =>
  recorded === current || recorded.split(" ").some((digest, index) => digest === current.split(" ")[index]);

function valueParts(prompt: string, worker: Worker, state: FleetState): Fingerprint["parts"] {
  if (!worker.vars) return {};
  const templates = [prompt, ...worker.target_files, ...worker.inputs].flatMap(templatesIn);
  const inTemplates = templates.flatMap(({ path: [root, name] }) => (root === "vars" ? name : []));
  const texts = Object.keys(worker.vars).length > 0 ? [prompt, ...commandsAndScripts(worker)].join("\n") : "";
  const used = Object.entries(worker.vars).filter(
    ([name]) => inTemplates.includes(name) || new RegExp(`FLEET_VAR_${name.toUpperCase()}\\b`).test(texts),
  );
  const results = templates.filter(({ path }) => path[0] === "results").map((each) => valueFor(each, worker, state));
  return {
    ...Object.fromEntries(used.map(([name, value]) => [`var ${name}`, short(value)])),
    ...(results.length > 0 && { results: short(canonicalJson(results)) }),
  };
}

/** Returns the worker's commands, and the text of the files that they name. Either may read a var as a variable. */
function commandsAndScripts(worker: Worker): string[] {
  const { command, setup, verify, cwd } = worker;
  const commands = [command ?? [], setup, verify, scoringOf(worker)?.score ?? []].flat();
  const words = new Set(commands.flatMap((text) => text.match(/[\w./-]*[./][\w./-]+/g) ?? []));
  const scripts = [...words].map((word) => readBytes(resolve(cwd, word), MAX_SCRIPT_BYTES)).filter(Buffer.isBuffer);
  return [...commands, ...scripts.map(String)];
}

/** Returns what differs between two fingerprints' own parts, in words, or undefined if nothing does. */
export function describeDifference(recorded: Fingerprint["parts"], current: Fingerprint["parts"]): string | undefined {
  const name = Object.keys({ ...recorded, ...current }).find((each) => !isSamePart(recorded[each], current[each]));
  if (name === undefined) return undefined;
  if (name === "results") return "a result in its prompt changed";
  if (name.startsWith("var ")) return `its var "${name.slice(4)}" changed`;
  return name === "prompt" || name === "item" ? `its ${name} changed` : `its "${name}" changed`;
}
