// Writes schemas/*.schema.json from the tables of keys. Run it with `npx tsx scripts/schemas.ts`.

import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import * as z from "zod/mini";
import { CALLS, DAILY_CALLS_KEYS, PROJECTS_KEYS } from "../lib/engine/definition/parse/projects.ts";
import { HOST_KEYS, SLURM_KEYS } from "../lib/engine/definition/schema/host-keys.ts";
import { holdsValue } from "../lib/engine/definition/schema/key.ts";
import { DAILY_TOTAL, dailyBudgetKeys, RATE_KEYS, USER_KEYS } from "../lib/engine/definition/schema/keys.ts";
import { LIMITS } from "../lib/engine/definition/schema/limits.ts";
import { PROVIDER_NAME, providerKeys } from "../lib/engine/definition/schema/provider-keys.ts";
import { fleetSectionSpecs, type SectionSpec } from "../lib/engine/definition/schema/sections.ts";
import { varsForEditors } from "../lib/engine/definition/schema/shape-values.ts";
import { PROVIDERS } from "../lib/engine/providers/catalog.ts";

const notes = z.registry<{ title?: string; description?: string; default?: unknown; deprecated?: boolean }>();

/** Returns the schema of one section. `sections` has the schemas of its keys that hold a section themselves. */
function objectOf(
  spec: SectionSpec,
  sections: Record<string, z.ZodMiniType> = {},
  required: string[] = [],
): z.ZodMiniObject {
  const shape: Record<string, z.ZodMiniType> = {};
  for (const [name, key] of Object.entries(spec.keys)) {
    const schema = holdsValue(key) ? key.schema : sections[name];
    if (!schema) throw new Error(`the section "${name}" has no schema here`);
    const fallback = holdsValue(key) && key.defaultValue !== null ? { default: key.defaultValue } : {};
    for (const alias of [name, ...(key.aliases ?? [])]) {
      const property = required.includes(alias) ? z.nonoptional(schema) : z.optional(schema);
      notes.add(property, { description: key.about, ...fallback });
      shape[alias] = property;
    }
  }
  for (const name of spec.ignored ?? []) {
    const description = "Left by the dag-fleet scripts, and ignored.";
    shape[name] = z.optional(z.unknown()).register(notes, { description, deprecated: true });
  }
  return z.strictObject(shape);
}

/** An editor cannot know the names in the user's config, so it offers the built-in providers and accepts others. */
function allowOwnProviders(schema: z.core.JSONSchema.BaseSchema): void {
  if (schema.enum?.join() !== Object.keys(PROVIDERS).join()) return;
  schema.examples = schema.enum;
  schema.pattern = PROVIDER_NAME.source;
  delete schema.enum;
}

function render(title: string, schema: z.ZodMiniType): string {
  notes.add(schema, { title });
  const json = z.toJSONSchema(schema, {
    target: "draft-7",
    io: "input",
    metadata: notes,
    // zod leaves out the default of a value that it transforms.
    override: ({ zodSchema, jsonSchema }) => allowOwnProviders(Object.assign(jsonSchema, notes.get(zodSchema))),
  });
  return `${JSON.stringify(json, null, 2)}\n`;
}

/** Returns the text of each file in schemas/, by its name. */
export function schemaFiles(): Record<string, string> {
  const specs = fleetSectionSpecs(PROVIDERS);
  const prices = z.record(z.string(), objectOf({ keys: RATE_KEYS }));
  const presets = z.record(z.string(), objectOf(specs.preset));
  const [slurm, projects] = [objectOf({ keys: SLURM_KEYS }), objectOf({ keys: PROJECTS_KEYS })];
  const { projects: _, ...fleetHostKeys } = HOST_KEYS;
  const hosts = z.record(z.string(), objectOf({ keys: fleetHostKeys }, { slurm }));
  const shared = { prices, presets, hosts };
  const config = objectOf(specs.config, shared);
  const workers = z.array(objectOf(specs.worker, {}, ["id"])).check(z.minLength(1), z.maxLength(LIMITS.entries));
  const byProvider = z.catchall(objectOf({ keys: dailyBudgetKeys(PROVIDERS) }), DAILY_TOTAL.schema);
  const daily_budget_usd = z.union([DAILY_TOTAL.schema, byProvider]);
  const caps = z.record(z.string(), CALLS.schema);
  const own = {
    daily_budget_usd,
    daily_calls: objectOf({ keys: DAILY_CALLS_KEYS }, { tools: caps, projects: caps, hosts: caps }),
    projects,
    providers: z.record(z.string(), objectOf({ keys: providerKeys(PROVIDERS) }, {}, ["extends"])),
    hosts: z.record(z.string(), objectOf({ keys: HOST_KEYS }, { slurm, projects })),
  };
  return {
    "fleet.schema.json": render(
      "A fleet",
      objectOf(specs.top, { config, workers, vars: varsForEditors, ...shared }, ["workers"]),
    ),
    "config.schema.json": render("User settings", objectOf({ keys: USER_KEYS }, { ...shared, ...own })),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const folder = new URL("../schemas/", import.meta.url);
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(schemaFiles())) writeFileSync(new URL(name, folder), text);
}
