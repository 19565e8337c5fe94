import { resolve } from "node:path";
import { Fleet } from "../../engine/fleet.ts";
import { fleetPaths } from "../../engine/journal/layout.ts";
import { locateFleet } from "../../engine/state-dir/names.ts";
import { createFleetFile, fleetFileOf } from "../../engine/state-dir/new-fleet.ts";
import { readDraft } from "../../engine/state-dir/validated.ts";
import { badInput, conflict } from "../../system/errors.ts";
import { makeDir } from "../../system/fs/files.ts";
import { resolveLinks } from "../../system/fs/paths.ts";
import { operator } from "../operator.ts";
import { withFleetErrors } from "./errors.ts";
import { handleFor } from "./handle.ts";
import type { FleetDefinition, FleetHandle, OpenOptions } from "./types.ts";

/** Opens a fleet by its folder, the path of its fleet.json, or the name under which it is registered. */
export const openFleet = (fleet: string, options: OpenOptions = {}): Promise<FleetHandle> =>
  withFleetErrors(() => handleFor(new Fleet(locateFleet(fleet)), operator(options.log ?? (() => {}))));

/** Writes `definition` as the fleet.json of `folder`, and opens that fleet. It starts nothing and overwrites nothing. */
export const createFleet = (
  folder: string,
  definition: FleetDefinition,
  options: OpenOptions = {},
): Promise<FleetHandle> =>
  withFleetErrors(() => {
    if (!folder) throw badInput("the folder for the new fleet is empty. Name one.");
    const root = resolveLinks(resolve(folder));
    // A var that has no default gets its value at the launch. Until then its name stands in for that.
    const unset = Object.entries(definition?.vars ?? {}).flatMap(([name, value]) =>
      value === null ? [[name, name]] : [],
    );
    readDraft(root, fleetFileOf(definition), { mayBeEmpty: true, vars: { pinned: Object.fromEntries(unset) } });
    makeDir(root);
    if (!createFleetFile(root, definition))
      throw conflict(`${fleetPaths(root).definition} exists already. Open it with openFleet, or name another folder.`);
    return openFleet(root, options);
  });
