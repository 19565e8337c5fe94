import { join, resolve } from "node:path";
import { badInput } from "../../../system/errors.ts";
import type { Definition } from "../definition.ts";
import { describeEditErrors, type KeyNames } from "../diagnostics/edit-problems.ts";
import { checkForLaunch } from "../diagnostics/launch-checks.ts";
import { describeProblems } from "../diagnostics/problems.ts";
import { printable } from "../diagnostics/quoting.ts";
import { FLEET_FILE, fingerprint } from "./digest.ts";
import { type Document, parseDocument, readDocument } from "./document.ts";
import { type FleetFile, type LoadContext, readFleetFile } from "./fleet-file.ts";
import type { Presets } from "./presets.ts";

export type { LoadContext };

interface Loaded {
  definition: Definition;
  digest: string;
}

export interface StrictOptions {
  /** Content to read in place of the file. */
  bytes?: Buffer;
  /** Allows a fleet without workers, which is about to get its first. */
  mayBeEmpty?: boolean;
  /** Set if `bytes` are a valid file with an edit applied, so that every error is the edit's. */
  editKeyNames?: KeyNames;
}

interface Validated extends Loaded {
  warnings: string[];
  bytes: Buffer;
  presets: Presets;
  defaults: FleetFile["defaults"];
}

/**
 * Loads a fleet for a command that starts work. Throws with all errors, and with the warnings, which often explain
 * them.
 */
export function loadStrictly(root: string, context: LoadContext, options: StrictOptions = {}): Validated {
  const { bytes, mayBeEmpty, editKeyNames } = options;
  const document = bytes ? parseDocument(bytes, FLEET_FILE) : readFleetDocument(root);
  const file = readFleetFile(document, resolve(root), context);
  if (!mayBeEmpty || file.entries.length > 0) checkForLaunch(file, document, root, context.providers);

  const { errors, warnings } = describeProblems(document.source, document.problems);
  const cycle = file.onCycles.length > 0 ? [`CYCLE:${file.onCycles.join(",")}`] : [];
  if (errors.length > 0 && editKeyNames)
    throw badInput([...describeEditErrors(document, editKeyNames), ...cycle].join("\n"));
  if (errors.length > 0) throw badInput([...errors, ...warnings, ...cycle].join("\n"));
  return {
    definition: file.definition,
    digest: fingerprint(document.bytes),
    warnings,
    bytes: document.bytes,
    presets: file.presets,
    defaults: file.defaults,
  };
}

/** Loads a fleet for a command that shows or stops it. Throws only if the file is missing or cannot be parsed. */
export function loadLeniently(root: string, context: LoadContext): Loaded {
  const document = readFleetDocument(root);
  const { definition } = readFleetFile(document, resolve(root), context);
  return { definition, digest: fingerprint(document.bytes) };
}

/** Loads a fleet for a command that connects to hosts. Every key must be valid, but the prompts need not exist yet. */
export function loadWellFormed(root: string, context: LoadContext): FleetFile & { warnings: string[] } {
  const document = readFleetDocument(root);
  const file = readFleetFile(document, resolve(root), context);
  const { errors, warnings } = describeProblems(document.source, document.problems);
  if (errors.length > 0) throw badInput([...errors, ...warnings].join("\n"));
  return { ...file, warnings };
}

/** Returns the id of each entry of `workers`, in order, even if the entry is invalid. */
export function readWorkerIds(bytes: Buffer): string[] {
  const { items = [] } = parseDocument(bytes, FLEET_FILE).top.members?.get("workers") ?? {};
  return items.map((item) => `${item.members?.get("id")?.literal}`.trim());
}

function readFleetDocument(root: string): Document {
  const document = readDocument(join(root, FLEET_FILE), FLEET_FILE);
  if (!document) throw badInput(`there is no ${FLEET_FILE} in ${printable(root)}; \`fleet init\` writes one`);
  return document;
}
