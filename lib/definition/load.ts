import { join, resolve } from "node:path";
import { badInput } from "../system/errors.ts";
import type { Definition } from "./definition.ts";
import { FLEET_FILE, fingerprint } from "./digest.ts";
import { type Document, readDocument } from "./document.ts";
import { type LoadContext, readFleetFile } from "./fleet-file.ts";
import { checkForLaunch, refuseLoopingFleet } from "./launch-checks.ts";
import { describeProblems } from "./problems.ts";
import { printable } from "./quoting.ts";

export type { LoadContext };

interface Loaded {
  definition: Definition;
  digest: string;
}

/** For the commands that start work. Throws with every error at once, and the warnings, which often explain them. */
export function loadStrictly(root: string, context: LoadContext): Loaded & { warnings: string[] } {
  const document = readFleetDocument(root);
  refuseLoopingFleet(document);
  const file = readFleetFile(document, resolve(root), context);
  checkForLaunch(file, document, root, context.providers);

  const { errors, warnings } = describeProblems(document.source, document.problems);
  const cycle = file.onCycles.length > 0 ? [`CYCLE:${file.onCycles.join(",")}`] : [];
  if (errors.length > 0) throw badInput([...errors, ...warnings, ...cycle].join("\n"));
  return { definition: file.definition, digest: fingerprint(document.bytes), warnings };
}

/** For the commands that look at a fleet or stop it. Throws only where the file is missing or cannot be parsed. */
export function loadLeniently(root: string, context: LoadContext): Loaded {
  const document = readFleetDocument(root);
  const { definition } = readFleetFile(document, resolve(root), context);
  return { definition, digest: fingerprint(document.bytes) };
}

function readFleetDocument(root: string): Document {
  const document = readDocument(join(root, FLEET_FILE), FLEET_FILE);
  if (!document) throw badInput(`there is no ${FLEET_FILE} in ${printable(root)}; \`fleet init\` writes one`);
  return document;
}
