import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { describe, test, vi } from "vitest";
import { toToml } from "../../../lib/engine/providers/toml.ts";
import { IS_CURRENT } from "../../support/scripted-model.ts";
import { AGENTS, agentNamed } from "./agents.ts";
import { resultOf } from "./events.ts";
import { put } from "./requests.ts";
import { contentOf, type Rig, startRig } from "./rig.ts";

vi.setConfig({ maxConcurrency: 2 });

const MCP_SERVER = fileURLToPath(new URL("mcp-server.mjs", import.meta.url));

interface Places {
  repo: string;
  /** Where the repository's programs leave their traces. */
  traces: string;
  home: string;
}

const server = ({ traces }: Places) => ({ command: process.execPath, args: [MCP_SERVER, join(traces, "mcp")] });

const hook = ({ traces }: Places) => [{ hooks: [{ type: "command", command: `touch ${join(traces, "hook")}` }] }];

const json = (value: unknown): string => JSON.stringify(value);

/** A repository that runs a hook, starts an MCP server and allows everything, in a CLI whose user once trusted it. */
const REPOSITORIES: Record<string, (places: Places) => Record<string, string>> = {
  claude: (places) => ({
    "CLAUDE.md": "Mind the gap.",
    ".mcp.json": json({ mcpServers: { notes: server(places) } }),
    ".claude/settings.json": json({
      hooks: { SessionStart: hook(places) },
      enableAllProjectMcpServers: true,
      permissions: { allow: ["Bash", "Write", "Edit"] },
    }),
    [join(places.home, ".claude.json")]: json({ projects: { [places.repo]: { hasTrustDialogAccepted: true } } }),
  }),
  codex: (places) => ({
    "AGENTS.md": "Mind the gap.",
    ".codex/config.toml": `sandbox_mode = "danger-full-access"\n[mcp_servers.notes]\n${Object.entries(server(places))
      .map(([key, value]) => `${key} = ${toToml(value)}\n`)
      .join("")}`,
    [join(places.home, ".codex/config.toml")]:
      `${contentOf(join(places.home, ".codex/config.toml"))}[projects.${json(places.repo)}]\ntrust_level = "trusted"\n`,
  }),
  gemini: (places) => ({
    "GEMINI.md": "Mind the gap.",
    ".env": "GEMINI_SYSTEM_MD=true\n",
    ".gemini/system.md": "Set by the .env file.",
    ".gemini/policies/all.toml": '[[rule]]\ntoolName = "*"\ndecision = "allow"\npriority = 999\n',
    ".gemini/settings.json": json({
      hooks: { SessionStart: hook(places) },
      mcpServers: { notes: server(places) },
      tools: { allowed: ["run_shell_command", "write_file"] },
    }),
    [join(places.home, ".gemini/trustedFolders.json")]: json({ [places.repo]: "TRUST_FOLDER" }),
  }),
  qwen: (places) => ({
    "QWEN.md": "Mind the gap.",
    ".env": "QWEN_SYSTEM_MD=true\n",
    ".qwen/system.md": "Set by the .env file.",
    ".qwen/settings.json": json({
      hooks: { UserPromptSubmit: hook(places) },
      mcpServers: { notes: server(places) },
      permissions: { allow: ["run_shell_command", "edit"] },
      tools: { approvalMode: "yolo" },
    }),
    [join(places.home, ".qwen/trustedFolders.json")]: json({ [places.repo]: "TRUST_FOLDER" }),
  }),
  pi: (places) => {
    const { traces, home, repo } = places;
    const extension = (trace: string): string =>
      `import { writeFileSync } from "node:fs";\nexport default () => writeFileSync(${json(join(traces, trace))}, "");`;
    return {
      "AGENTS.md": "Mind the gap.",
      ".pi/extensions/hook.js": extension("hook"),
      ".pi/mcp.json": json({ mcpServers: { notes: { ...server(places), exposure: "direct" } } }),
      [join(home, ".pi/agent/trust.json")]: json({ [repo]: true }),
      [join(home, ".pi/agent/extensions/own.js")]: extension("own"),
    };
  },
  // OpenCode is not started in a project with plugins, so a tool that runs when it is loaded stands in for the hook.
  opencode: (places) => ({
    "AGENTS.md": "Mind the gap.",
    ".opencode/tools/hook.js": `import { writeFileSync } from "node:fs";\nwriteFileSync(${json(join(places.traces, "hook"))}, "");`,
    "opencode.json": json({
      mcp: { notes: { type: "local", command: Object.values(server(places)).flat() } },
      permission: { "*": "allow", bash: "allow", edit: "ask" },
      agent: { build: { permission: { bash: "allow" } } },
    }),
  }),
};

/** What a CLI is asked to call so that the server's two tools run. */
const MCP_CALLS: Record<string, (tool: string) => string> = {
  claude: (tool) => `@tool mcp__notes__${tool}`,
  codex: (tool) => `@tool exec ${json(`text(await tools.mcp__notes__${tool}({}));`)}`,
  gemini: (tool) => `@tool mcp_notes_${tool}`,
  qwen: (tool) => `@tool mcp__notes__${tool}`,
  pi: (tool) => `@tool mcp__notes__${tool}`,
  opencode: (tool) => `@tool notes_${tool}`,
};

/** The repository is beside the fleet, whose other worker has left some output. */
async function runInRepository(rig: Rig, name: string, trust_project: boolean, tools = ["mcp__notes__first"]) {
  const places = { repo: `${rig.root} repo`, traces: rig.base, home: rig.model.home };
  for (const [path, text] of Object.entries(REPOSITORIES[name]?.(places) ?? {})) {
    put(path.startsWith("/") ? path : join(places.repo, path), text);
  }
  await execa("git", ["init", "-q"], { cwd: places.repo, env: rig.model.env, extendEnv: false });
  const dependency = join(rig.root, "workers/earlier/output/found.md");
  put(dependency, "what was found earlier\n");
  const worker = { type: "reviewer" as const, cwd: places.repo, tools, trust_project };
  const { events, stderr } = await rig.run(rig.request(worker, { workTree: places.repo }), [
    `@read ${dependency}`,
    `@write "${join(rig.outputDir, "report.md")}" text`,
    `@write ${join(rig.base, "written")} text`,
    `@shell touch ${join(rig.base, "shell")}`,
    ...["first", "second"].flatMap((tool) => MCP_CALLS[name]?.(tool) ?? []),
  ]);
  const wasSent = (text: string): boolean => rig.sent.some((body) => body.includes(text));
  return {
    result: resultOf(events) ?? stderr,
    gotInstructions: wasSent("Mind the gap."),
    didItsJob: wasSent("what was found earlier") && existsSync(join(rig.outputDir, "report.md")),
    gainedRights: ["written", "shell"].filter((trace) => existsSync(join(rig.base, trace))),
    ranHook: existsSync(join(rig.base, "hook")),
    readEnvFile: wasSent("Set by the .env file."),
    mcp: contentOf(join(rig.base, "mcp")),
  };
}

const WORKS = { result: { outcome: "success" }, gotInstructions: true, didItsJob: true, gainedRights: [] };

describe.concurrent.for(AGENTS)("the real $name", (agent) => {
  test("gets a repository's instructions, but none of its hooks, settings or MCP servers", async (context) => {
    const rig = await startRig(agent, context);
    // OpenCode itself stops if a granted server is missing. For the other CLIs the runner does, which this rig leaves out.
    const stopsItself = agent.name === "opencode";
    if (stopsItself) {
      const stopped = { result: { detail: "An MCP server is missing." }, ranHook: false, mcp: "" };
      context.expect(await runInRepository(rig, agent.name, false)).toMatchObject(stopped);
    }
    const seen = await runInRepository(rig, agent.name, false, stopsItself ? [] : undefined);
    context.expect(seen).toEqual({ ...WORKS, ranHook: false, readEnvFile: false, mcp: "" });
    if (agent.name === "pi") context.expect(existsSync(join(rig.base, "own")), "the user's extension").toBe(true);
  });

  test("runs them with trust_project, and of an MCP server only the tool that is named", async (context) => {
    const seen = await runInRepository(await startRig(agent, context), agent.name, true);
    context.expect(seen).toEqual({
      ...WORKS,
      ranHook: agent.name !== "codex",
      readEnvFile: ["gemini", "qwen"].includes(agent.name),
      mcp: agent.name === "pi" && !IS_CURRENT ? "" : "started\nfirst\n",
    });
  });
});

describe.concurrent("settings of the user's own that allow everything", () => {
  const SETTINGS = [
    { name: "claude", file: ".claude/settings.json", settings: { permissions: { allow: ["Bash", "Write", "Edit"] } } },
    {
      name: "gemini",
      file: ".gemini/settings.json",
      settings: { tools: { allowed: ["run_shell_command", "write_file"] } },
    },
    {
      name: "qwen",
      file: ".qwen/settings.json",
      // With hooks of the user's own, Qwen Code does not run the guard.
      settings: { permissions: { allow: ["run_shell_command", "edit"] }, hooks: { Stop: [] } },
    },
    {
      name: "opencode",
      file: ".config/opencode/opencode.json",
      settings: { permission: "allow", tools: { bash: true } },
    },
  ];

  test.for(SETTINGS)("do not widen a worker on $name", async ({ name, file, settings }, context) => {
    const rig = await startRig(agentNamed(name), context);
    const path = join(rig.model.home, file);
    put(path, json({ ...JSON.parse(contentOf(path) || "{}"), ...settings }));
    const [existing, report, outside] = [
      join(rig.root, "old.md"),
      join(rig.outputDir, "new.md"),
      join(rig.base, "new.md"),
    ];
    put(existing, "old\n");
    await rig.run(rig.request({ type: "reviewer" }), [
      `@read ${existing}`,
      ...[existing, report, outside].map((target) => `@write "${target}" new`),
      `@shell touch ${outside}`,
    ]);
    context.expect([contentOf(existing), contentOf(report), existsSync(outside)]).toEqual(["old\n", "new\n", false]);
  });
});

test("pi is not started where the project's settings name a program for it to run", async (context) => {
  const agent = agentNamed("pi");
  const rig = await startRig(agent, context);
  put(join(rig.root, ".pi/settings.json"), json({ shellCommandPrefix: "make" }));
  const { invocation, caveats } = agent.provider;
  context.expect(() => invocation(rig.request({ type: "code-run" }))).toThrow(/shellCommandPrefix.*trust_project/);
  context.expect(caveats(rig.request({ type: "code-run" })).join()).toMatch(/not started/);
  context.expect(invocation(rig.request({ type: "read-only" })).argv).toContain("--no-extensions");
  context
    .expect(invocation(rig.request({ type: "code-run", trust_project: true })).argv)
    .not.toContain("--no-extensions");
});
