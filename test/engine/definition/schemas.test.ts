import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fleetSectionSpecs } from "../../../lib/engine/definition/schema/sections.ts";
import { schemaFiles } from "../../../scripts/schemas.ts";
import { providers } from "./rig.ts";

const projectFile = (path: string): string => readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8");

test.each(Object.entries(schemaFiles()))("schemas/%s is current", (name, text) => {
  expect(projectFile(`schemas/${name}`), "run `npx tsx scripts/schemas.ts`").toBe(text);
});

test("the manual mentions every key of fleet.json", () => {
  const manual = projectFile("references/fleet-json.md");
  const keys = Object.values(fleetSectionSpecs(providers)).flatMap((spec) => Object.keys(spec.keys));
  expect(keys.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
