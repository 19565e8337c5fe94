import { join } from "node:path";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import type { RunRequest } from "../../../lib/engine/providers/provider.ts";
import { put, requestInNewFolder } from "./requests.ts";

const codex = providerNamed("codex");

function requestWithConfig(config: string, worker: Partial<RunRequest["worker"]> = {}): RunRequest {
  const request = requestInNewFolder("codex", worker);
  put(`${request.env.HOME}/.codex/config.toml`, config);
  return request;
}

/** Returns what the command line sets for each MCP server. */
const serverSettings = (request: RunRequest): unknown =>
  parse(codex.invocation(request).argv.find((word) => word.startsWith("mcp_servers=")) ?? "").mcp_servers;

test.for<[string, string, string[]]>([
  ["a table", '[mcp_servers.db]\ncommand = "x"\n[mcp_servers.db.env]\nA = "1"', ["db"]],
  ["an inline table", 'mcp_servers = { db = { command = "x" }, web = { url = "u" } }', ["db", "web"]],
  ["dotted keys", 'mcp_servers . db.command = "x"\n"mcp_servers".\'a.b\'.command = "x"', ["db", "a.b"]],
  ["a quoted key with escapes", '[mcp_servers."d\\u0062"]\nurl = "u"\n[mcp_servers."a\\"b"]\nurl = "u"', ["db", 'a"b']],
  ["a table after quotes in a comment", '# """\n[mcp_servers.db]\ncommand = """x"""', ["db"]],
  ["a table after a multi-line string", 'a = """\\"""\n[mcp_servers.no]\nb = 1"""\n[mcp_servers.db]\nc = 1', ["db"]],
  ["keys after a nested array", '[mcp_servers]\ndb.args = [\n["x"]\n]\nweb.url = "u"', ["db", "web"]],
  [
    "a table after a byte order mark and a large number",
    "\ufeffa = 9223372036854775807\n[mcp_servers.db]\nb = 1",
    ["db"],
  ],
])("the user's MCP servers are switched off when they are written as %s", ([, config, names]) => {
  const request = requestWithConfig(config);
  expect(serverSettings(request)).toEqual(Object.fromEntries(names.map((name) => [name, { enabled: false }])));
  expect(codex.caveats(request)).toEqual([]);
});

test("a worker can be granted a tool of a server in an inline table", () => {
  const request = requestWithConfig('mcp_servers = { db = { command = "x" } }', { tools: ["mcp__db__query"] });
  expect(serverSettings(request)).toMatchObject({ db: { enabled_tools: ["query"] } });
  expect(codex.caveats(request)).toEqual([]);
});

test("Codex is not started with a broken config, and the message says where it is broken without quoting it", () => {
  const request = requestWithConfig('model = "m"\nkey = secret\n[mcp_servers.db]', { tools: ["mcp__db"] });
  const message = `${request.env.HOME}/.codex/config.toml is not valid TOML at line 2, column 7. Codex is not started until that is fixed.`;
  expect(() => codex.invocation(request)).toThrow(message);
  expect(codex.caveats(request)).toEqual([message]);
});

test("a project's broken config matters only with trust_project", () => {
  const request = requestWithConfig("");
  put(join(request.workTree, ".codex/config.toml"), "[");
  expect(serverSettings(request)).toEqual({});
  const trusting = { ...request, worker: { ...request.worker, trust_project: true } };
  expect(() => codex.invocation(trusting)).toThrow("is not valid TOML");
});

test("a broken config on this machine does not matter to a worker that runs on another disk", () => {
  const request = { ...requestWithConfig("["), canReadAgentFiles: false };
  expect([serverSettings(request), codex.caveats(request)]).toEqual([{}, []]);
});

test.for<[string, boolean]>([
  ['model_provider = "own"', true],
  ['"model_provider" = "own"', true],
  ['profile = "p"\nprofiles.p = { model_provider = "own" }', true],
  ['model_provider = """openai"""', false],
  ['[profiles.unused]\nmodel_provider = "own"', false],
  ['note = """\nmodel_provider = "own"\n"""', false],
  ['model_provider = "own"\n[', false],
])("with the config %j and no OpenAI login, Codex counts as logged in: %s", async ([config, expected]) => {
  const notLoggedIn = async () => ({ exitCode: 1, output: "" });
  expect(await codex.cli?.isLoggedIn?.(requestWithConfig(config).env, notLoggedIn)).toBe(expected);
});
