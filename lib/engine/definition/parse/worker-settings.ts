import type { Candidate, Judge, ProviderCatalog, ResolvedSettings, Review, Worker } from "../definition.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Problem, Problems } from "../diagnostics/problems.ts";
import { didYouMean, quote } from "../diagnostics/quoting.ts";
import { INHERITED_BY_JUDGE, type Written } from "../schema/judging-values.ts";
import type { KeysOf } from "../schema/key.ts";
import type { Settings } from "../schema/keys.ts";
import type { ConfigKeys, WorkerKeys } from "../schema/sections.ts";
import { resolveConfinement } from "./confine.ts";
import { resolveFallbacks } from "./fallback.ts";
import type { hostResolver } from "./hosts.ts";
import { type Presets, presetOf } from "./presets.ts";
import type { Section } from "./section.ts";
import { inherit, resolveSettings } from "./settings.ts";
import type { Node } from "./tree.ts";

// Resolves the settings of a worker, and those of its reviewers, candidates and judge.

export const DEFAULT_MAX_ROUNDS = 3;

const REVIEW_TASK = "Check that the work does what its task asks for, that it is correct, and that its tests are real.";
const JUDGE_TASK = "Choose the work that does the task best: correct first, and then simple.";

export interface SettingsContext {
  root: string;
  providers: ProviderCatalog;
  keys: KeysOf<Settings>;
  presets: Presets;
  config: Section<ConfigKeys>;
  /** What workers inherit from `config` and its preset. */
  defaults: Partial<Settings>;
  resolveHosts: ReturnType<typeof hostResolver>;
  problems: Problems;
  /** The whole file, where a problem is shown that has no better place. */
  top: Node;
}

type Given = Partial<Settings>;

interface Resolver extends SettingsContext {
  /** Returns where a key is set for this worker. */
  placeOf(name: "host" | "fallback" | "review"): Node | undefined;
}

export function settingsOf(
  section: Section<WorkerKeys>,
  context: SettingsContext,
): ResolvedSettings & Pick<Worker, "candidates" | "pick"> {
  const { keys, presets, config, defaults, problems } = context;
  const { values, nodes } = section;
  const own = inherit(values, presetOf(section, presets, problems), keys);
  const resolver: Resolver = {
    ...context,
    placeOf(name) {
      const { nodes } = own[name] ? section : config;
      return nodes[name] ?? nodes.preset;
    },
  };
  const given = inherit(own, defaults, keys);
  // The judge of a loop is not reviewed in its turn.
  if (values.loop && !values.review) given.review = [];
  if (!values.candidates) return withOwnCap(resolve(given, resolver), [values], presets);

  if ((given.isolation ?? "none") === "none" && !values.isolation) given.isolation = "worktree";
  const group = resolve(given, resolver);
  const candidates = values.candidates.map((written): Candidate => {
    const settings = inherit(withPreset(written, nodes.candidates, resolver), given, keys);
    refuseUnusedCommand(written, settings, nodes.candidates, resolver);
    return {
      ...withOwnCap(resolve(settings, resolver), [written, values], presets),
      task: written.task ?? values.task ?? null,
    };
  });
  const { judge, score, direction, pattern = null } = values.pick ?? {};
  const pick = {
    ...(score && direction && { scoring: { score, direction, pattern } }),
    ...(judge && { judge: resolveJudge(judge, JUDGE_TASK, given, nodes.pick, resolver) }),
  };
  if (pick.judge)
    pick.judge = asReadOnly(
      pick.judge,
      "the judge of candidates, which works in your own folder,",
      nodes.pick,
      resolver,
    );
  return { ...group, candidates, pick };
}

function resolve(given: Given, resolver: Resolver): ResolvedSettings {
  const { keys, providers, presets, root, resolveHosts, placeOf } = resolver;
  const all = resolveSettings(given, keys, providers, root);
  const report = (problem: Omit<Problem, "at">): void => reportOnce(problem, placeOf("fallback"), resolver);
  return {
    ...all,
    fallback: resolveFallbacks(given, { keys, providers, presets, root, report }),
    host: resolveHosts(all.host, placeOf("host")),
    review: resolveReview(given, resolver),
    confine: resolveConfinement(all.confine, root),
  };
}

/**
 * A cap holds for a command only if it stands in one of its own `entries`, or beside a `command` in the preset that one
 * of them names. A cap in `config` or in another preset may be meant for agents.
 */
function withOwnCap(
  settings: ResolvedSettings,
  entries: { preset?: string; max_budget_usd?: number }[],
  presets: Presets,
): ResolvedSettings {
  if (settings.command === null || settings.max_budget_usd === 0) return settings;
  const isOwn = entries.some(({ preset = "", max_budget_usd }) => {
    const named = presets[preset];
    return max_budget_usd !== undefined || (named?.command !== undefined && named.max_budget_usd !== undefined);
  });
  return isOwn ? { ...settings, has_own_cap: true } : settings;
}

function resolveReview(author: Given, resolver: Resolver): Review | null {
  const { review = [], isolation = "none", host } = author;
  if (review.length === 0) return null;
  const at = resolver.placeOf("review");
  const reviewers = review.map((written) => {
    const judge = resolveJudge(written, REVIEW_TASK, author, at, resolver);
    if (isolation !== "none") return judge;
    // Nothing could undo its changes there, and the files are only on the author's machine.
    const readOnly = asReadOnly(judge, 'the reviewer of a worker without "isolation"', at, resolver);
    return { ...readOnly, host: resolver.resolveHosts(host ?? [], resolver.placeOf("host")) };
  });
  const limits = review.flatMap(({ max_rounds }) => max_rounds ?? []);
  return { reviewers, max_rounds: limits.length > 0 ? Math.min(...limits) : DEFAULT_MAX_ROUNDS };
}

function resolveJudge(
  written: Written<Settings>,
  defaultTask: string,
  author: Given,
  at: Node | undefined,
  resolver: Resolver,
): Judge {
  const { type, tools, sandbox, command, trust_project, ...preset } = withPreset(written, at, resolver);
  const agentIn = (settings: Given): Given =>
    Object.fromEntries(INHERITED_BY_JUDGE.flatMap((name) => (name in settings ? [[name, settings[name]]] : [])));
  const agent = inherit(agentIn(preset), agentIn(author), resolver.keys);
  const given = { ...agent, type, tools, sandbox, command, trust_project, cwd: author.cwd, declare_outcome: false };
  refuseUnusedCommand(written, given, at, resolver);
  return { ...withOwnCap(resolve(given, resolver), [written], resolver.presets), task: written.task ?? defaultTask };
}

/** Takes from an agent the rights that it was given, with a warning. `who` is its role, as the warning names it. */
function asReadOnly(judge: Judge, who: string, at: Node | undefined, { problems, top }: Resolver): Judge {
  const hasRights =
    judge.type !== "read-only" || judge.tools.length > 0 || (judge.sandbox ?? "read-only") !== "read-only";
  const message = `${who} is always read-only, whatever its "type", "tools" and "sandbox"`;
  if (hasRights && judge.command === null) addOnce(problems.warnings, { at: at ?? top, message });
  return { ...judge, type: "read-only", tools: [], sandbox: null };
}

function refuseUnusedCommand(written: Given, { provider = "" }: Given, at: Node | undefined, resolver: Resolver): void {
  if (!written.command || !resolver.providers[provider]?.isAgent) return;
  const message = `this has a "command", which its provider, ${provider}, would not run`;
  reportOnce({ message, hint: 'add "provider": "command" beside it' }, at, resolver);
}

function withPreset({ preset, ...written }: Written<Settings>, at: Node | undefined, resolver: Resolver): Given {
  const { presets, keys } = resolver;
  // A blank value is a key that is not set.
  const own: Given = Object.fromEntries(Object.entries(written).filter(([, value]) => value !== undefined));
  if (preset === undefined) return own;
  if (Object.hasOwn(presets, preset)) return inherit(own, presets[preset] ?? {}, keys);
  const hint = (): string => didYouMean(nearest(preset, Object.keys(presets))) ?? 'define it under "presets"';
  reportOnce({ message: `there is no preset ${quote(preset)}`, hint }, at, resolver);
  return own;
}

const reportOnce = (problem: Omit<Problem, "at">, place: Node | undefined, { problems, top }: Resolver): void =>
  addOnce(problems.errors, { ...problem, at: place ?? top });

/** What `config` sets is resolved once for each worker. */
function addOnce(known: Problem[], problem: Problem): void {
  if (!known.some(({ at, message }) => at === problem.at && message === problem.message)) known.push(problem);
}
