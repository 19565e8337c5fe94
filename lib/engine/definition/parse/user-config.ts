import { dirname, resolve } from "node:path";
import { messageOf } from "../../../system/errors.ts";
import type { Confinement, OwnProvider, ProviderCatalog, Rates } from "../definition.ts";
import { describeProblems, type Problems } from "../diagnostics/problems.ts";
import { withoutEnvValues } from "../diagnostics/secrets.ts";
import { LOCAL } from "../host.ts";
import { withOwnProviders } from "../own-provider.ts";
import { DAILY_TOTAL, dailyBudgetKeys, USER_KEYS } from "../schema/keys.ts";
import { fleetSectionSpecs } from "../schema/sections.ts";
import { resolveConfinement } from "./confine.ts";
import { type Document, readDocument } from "./document.ts";
import { type Hosts, readHosts } from "./hosts.ts";
import { type Presets, readPresets } from "./presets.ts";
import { readPrices } from "./prices.ts";
import { type DailyCalls, type ProjectGlobs, readDailyCalls, readProjects } from "./projects.ts";
import { readOwnProviders } from "./providers.ts";
import { readSection, readValue } from "./section.ts";
import type { Node } from "./tree.ts";

export interface UserConfig {
  prices: Record<string, Rates>;
  providers: OwnProvider[];
  presets: Presets;
  hosts: Hosts;
  /** The default for every worker. Its paths are absolute. */
  confine: Confinement | null;
  /** 0 means no budget. */
  daily_budget_usd: { overall: number; providers: Record<string, number> };
  daily_calls: DailyCalls;
  /** The projects of each host, by its name. This machine is `local`. */
  projects: Record<string, ProjectGlobs>;
}

export const emptyUserConfig = (): UserConfig => ({
  prices: {},
  providers: [],
  presets: {},
  hosts: {},
  confine: null,
  daily_budget_usd: { overall: 0, providers: {} },
  daily_calls: { tools: {}, projects: {}, hosts: {} },
  projects: {},
});

interface LoadedUserConfig {
  /** If there are errors, this holds the parts that could be read. */
  user: UserConfig;
  errors: string[];
  warnings: string[];
}

/** Returns errors instead of throwing, since a broken config must not keep anyone from seeing or stopping a fleet. */
export function loadUserConfig(path: string, providers: ProviderCatalog): LoadedUserConfig {
  const empty = emptyUserConfig();
  try {
    const document = readDocument(path, path, withoutEnvValues);
    if (!document) return { user: empty, errors: [], warnings: [] };
    const user = readUserConfig(document, resolve(dirname(path)), providers);
    return { user, ...describeProblems(document.source, document.problems) };
  } catch (error) {
    return { user: empty, errors: [messageOf(error)], warnings: [] };
  }
}

function readUserConfig({ top, problems }: Document, folder: string, builtIn: ProviderCatalog): UserConfig {
  const { nodes, values } = readSection(top, "", { keys: USER_KEYS }, problems);
  const own = readOwnProviders(nodes.providers, builtIn, problems);
  const providers = withOwnProviders(builtIn, own);
  const projects: [string, Node][] = nodes.projects ? [[LOCAL.name, nodes.projects]] : [];
  const hosts = readHosts(nodes.hosts, folder, problems, (host, node) => projects.push([host, node]));
  return {
    prices: readPrices(nodes.prices, problems),
    providers: own,
    presets: readPresets(nodes.presets, fleetSectionSpecs(providers).preset, providers, problems),
    hosts,
    confine: resolveConfinement(values.confine ?? false, folder),
    daily_budget_usd: readDailyBudget(nodes.daily_budget_usd, providers, problems),
    daily_calls: readDailyCalls(nodes.daily_calls, Object.keys(hosts), problems),
    projects: readProjects(projects, problems),
  };
}

function readDailyBudget(
  node: Node | undefined,
  providers: ProviderCatalog,
  problems: Problems,
): UserConfig["daily_budget_usd"] {
  const name = '"daily_budget_usd"';
  if (node && !node.members) {
    const { value = 0, errors } = readValue(node, name, DAILY_TOTAL);
    problems.errors.push(...errors);
    return { overall: value, providers: {} };
  }
  const { total = 0, ...byProvider } = readSection(node, name, { keys: dailyBudgetKeys(providers) }, problems).values;
  return { overall: total, providers: byProvider as Record<string, number> };
}
