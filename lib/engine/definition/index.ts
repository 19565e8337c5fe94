// What features may use of this folder.

export type { Milestone, NotifyEvent, NotifyTarget, OwnProvider, Rates, Vars, Worker } from "./definition.ts";
export { nearest } from "./diagnostics/nearest.ts";
export { didYouMean, quote } from "./diagnostics/quoting.ts";
export { agentsOf } from "./fallback.ts";
export { cycleIn, findCyclicComponents } from "./graph/cycles.ts";
export { type Host, hostsOf, LOCAL } from "./host.ts";
export { reviewersOf } from "./judges.ts";
export { providerNameOf, resolveHome } from "./own-provider.ts";
export { readBytes } from "./parse/bytes.ts";
export { parseDocument } from "./parse/document.ts";
export { type Edit, editJson } from "./parse/edit.ts";
export { decode } from "./parse/encoding.ts";
export { readWorkerIds } from "./parse/load.ts";
export type { Presets } from "./parse/presets.ts";
export type { ProjectGlobs } from "./parse/projects.ts";
export type { Node } from "./parse/tree.ts";
export type { UserConfig } from "./parse/user-config.ts";
export { readVars } from "./parse/vars.ts";
export { DEFAULT_PROVIDER, type Settings } from "./schema/keys.ts";
export { LIMITS } from "./schema/limits.ts";
export { isGitUrl } from "./source.ts";
export { fillTemplates } from "./templates.ts";
export { workerNamed } from "./worker-named.ts";
