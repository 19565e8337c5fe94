import { join } from "node:path";
import { guardModule } from "../guard.ts";
import { mcpGrants } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { writeScope } from "../write-scope.ts";
import { CONVERSATIONS_FOLDER, dataDir, usageLogPath } from "./folders.ts";
import { REPORTER } from "./reporter.ts";
import { FILE_TOOLS, permissionsOf, TOOLS } from "./tools.ts";
import { untrustedInstructions } from "./trust.ts";

export const PLUGIN_FILE = "opencode-fleet-plugin.js";

/** The name of the OpenCode agent that a worker runs as. */
export const AGENT = "fleet-worker";

/**
 * Settings from a file or a variable are merged with the user's, whose rules could then widen the worker's or leave one at
 * "ask". So the plugin replaces them. The last rule that matches decides, and a tool that is denied is not offered.
 */
const RULES = `
const unasked = (rule) =>
  typeof rule === "string"
    ? rule.replace("ask", "allow")
    : Object.fromEntries(Object.entries(rule).map(([pattern, action]) => [pattern, unasked(action)]));

const isGranted = (name) =>
  worker.permissions.some((granted) => granted === name || (granted.endsWith("*") && name.startsWith(granted.slice(0, -1))));

// The user's rules on what the worker is granted, which can only narrow it.
const narrowing = (rules) =>
  Object.fromEntries(
    Object.entries(rules ?? {})
      .filter(([name]) => isGranted(name))
      .map(([name, rule]) => [name, typeof rule === "string" ? unasked(rule) : { "*": "allow", ...unasked(rule) }]),
  );

function configure(config) {
  const granted = Object.fromEntries(worker.permissions.map((name) => [name, "allow"]));
  config.permission = { "*": "deny", ...granted, ...narrowing(config.permission) };
  for (const agent of Object.values(config.agent ?? {})) agent.permission = narrowing(agent.permission);
  for (const [name, server] of Object.entries(config.mcp ?? {})) if (!worker.servers.includes(name)) server.enabled = false;
  config.instructions = [...(config.instructions ?? []), ...worker.instructions];
  // A snapshot copies the work tree at each step. Formatters and language servers run the project's own code.
  Object.assign(config, { snapshot: false, share: "disabled" }, !worker.isTrusted && { formatter: false, lsp: false });
  // This comes last, so that the agent exists only if all of the above has been done.
  const { model, variant, prompt, temperature, top_p, options, permission } = config.agent?.build ?? {};
  const own = { model, variant, prompt, temperature, top_p, options, permission, mode: "primary" };
  Object.assign(config, { agent: { ...config.agent, [worker.agent]: own }, default_agent: worker.agent });
}
`;

/** OpenCode's own rules on paths do not follow symlinks, and cannot tell creating a file from changing one. */
const GUARD = String.raw`
import { resolve } from "node:path";

const PATCH_HEADER = /^\s*\*\*\* (?:(?:Add|Update|Delete) File|Move to):(.*)$/s;
const LOADED_BY_OPENCODE = /\/(\.opencode\/plugins?\/[^/]*|opencode\.jsonc?)$/i;

function checkCall(tool, args, directory) {
  // The run would end before such a sub-agent does.
  if (tool === "task") args.background &&= false;
  if (!worker.fileTools.includes(tool)) return;
  const paths =
    tool === "apply_patch"
      ? args.patchText.split("\n").flatMap((line) => PATCH_HEADER.exec(line)?.[1].trim() ?? [])
      : [(args.filePath = resolve(directory, args.filePath))];
  for (const path of paths.map((each) => resolve(directory, each))) {
    const isPlugin = !worker.isTrusted && [path, real(path)].some((each) => LOADED_BY_OPENCODE.test(each));
    const reason = checkWrite(path) || (isPlugin && "This file belongs to OpenCode.");
    if (reason) throw new Error(reason);
  }
}
`;

const HOOKS = `
export default {
  id: "fleet",
  async server({ client, directory }) {
    const reporter = process.argv.includes("--format") ? startReporter(client, worker) : startUsageLog(worker.usageLog);
    return {
      config: async (config) => configure(config),
      event: async ({ event }) => reporter.onEvent(event),
      "chat.params": async (request) => reporter.onRequest(request),
      async "tool.execute.before"({ tool }, { args }) {
        reporter.refuseIfStopping?.();
        checkCall(tool, args, directory);
      },
    };
  },
};
`;

/** Returns the source of the plugin that holds OpenCode to the worker's rights, and reports what its output lacks. */
export function plugin(request: RunRequest): string {
  const { worker } = request;
  const facts = {
    agent: AGENT,
    permissions: permissionsOf(worker),
    fileTools: FILE_TOOLS,
    servers: [...mcpGrants(worker).keys()],
    instructions: untrustedInstructions(request),
    usageLog: request.conversation && usageLogPath(request.conversation, request.env),
    conversations: worker.confine && join(dataDir(request.env), CONVERSATIONS_FOLDER),
    isTrusted: worker.trust_project,
  };
  const main = [`const worker = ${JSON.stringify(facts)};`, RULES, GUARD, REPORTER, HOOKS].join("\n");
  return guardModule(request, writeScope(request, TOOLS), main);
}
