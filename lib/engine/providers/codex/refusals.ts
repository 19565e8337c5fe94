import { resolve } from "node:path";
import { asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import type { Worker } from "../../definition/definition.ts";
import type { CallEvent, RefusalCause } from "../call-events.ts";
import { effectOf } from "../call-kinds.ts";
import { isMcpTool } from "../mcp-tools.ts";
import { blockedWriteIn, errorLineIn } from "../sandbox-errors.ts";
import { KEPT_READ_ONLY, leavesSandboxToFleet, writeAccessOf } from "./sandbox.ts";
import { WEB_SEARCH } from "./tools.ts";

export type Refused = Extract<CallEvent, { type: "call-refused" }>;

/** The sandbox as the rollout describes it, with the paths of the machine on which Codex runs. */
export interface Sandbox {
  /** `confined` if Codex sets no limit itself, and the fleet's sandbox does. */
  access: ReturnType<typeof writeAccessOf> | "confined";
  cwd: string;
  /** The longest path comes first. */
  rules: { path: string; isWritable: boolean }[];
  hasNetwork: boolean;
}

export function sandboxOf(worker: Worker, turnContext: JsonObject): Sandbox {
  const profile = asObject(turnContext.permission_profile);
  const rules = asList(asObject(profile.file_system).entries)
    .map(asObject)
    .map(({ path, access }) => ({ path: asText(asObject(path).path), isWritable: access === "write" }))
    .filter(({ path }) => path)
    .sort((a, b) => b.path.length - a.path.length);
  const cwd = asText(turnContext.cwd) || worker.cwd;
  const own = leavesSandboxToFleet(worker) ? "everything" : writeAccessOf(worker);
  return {
    access: own === "everything" && worker.confine ? "confined" : own,
    cwd,
    rules,
    hasNetwork: profile.network !== "restricted",
  };
}

const isInside = (path: string, dir: string): boolean => `${path}/`.startsWith(`${dir}/`);

/** Returns why the sandbox forbids a write to the path, or undefined if it does not. The path is "" if it is unknown. */
function whyForbidden({ access, cwd, rules }: Sandbox, given: string): RefusalCause | undefined {
  if (access === "everything") return undefined;
  if (access === "confined") return "rule";
  if (!given) return access === "work-tree" ? "outside" : "type";
  const path = resolve(cwd, given);
  const names = path.split("/");
  const rule = rules.find((each) => isInside(path, each.path));
  if (names.includes(".git") || rule?.isWritable === false) return "protected";
  if (rule) return KEPT_READ_ONLY.includes(names[rule.path.split("/").length] ?? "") ? "protected" : undefined;
  return access === "nothing" || isInside(path, cwd) ? "type" : "outside";
}

const refused = (name: string, subject: string, cause: RefusalCause, reason: string, path = ""): Refused => ({
  type: "call-refused",
  name,
  subject,
  cause,
  reason,
  path,
});

/** Matches a line that starts with one of the errors with which Codex turns a call down. */
const REJECTION =
  /^(?:patch rejected: .*|unsupported (?:custom tool )?call: (\S+)|TypeError: tools\.(\w+) is not a function|exec_command failed.*Rejected.*)/;

/** Returns the refusal that an error of Codex stands for. `input` is the call's own text, or "" if that is unknown. */
export function rejectionIn(error: string, input: string, sandbox: Sandbox): Refused | undefined {
  const [reason, unsupported, missing] = REJECTION.exec(error) ?? [];
  if (!reason) return undefined;
  const tool = unsupported ?? missing;
  if (tool?.startsWith("web")) return refused(WEB_SEARCH, "", "tool", reason);
  if (tool) return refused(tool, "", isMcpTool(tool) ? "tool" : "unknown-tool", reason);
  if (reason.startsWith("exec_command")) {
    return refused("shell", "", "rule", /rejected: ([^\\"]*)/.exec(reason)?.[1] ?? reason);
  }
  // Inside a script, the patch's line breaks may be written as \n.
  const headers = input.matchAll(/\*\*\* (?:(?:Add|Update|Delete) File|Move to): (.*?)(?:\\n|\n)/g);
  const paths = [...headers].map(([, path = ""]) => path);
  const path = paths.find((each) => whyForbidden(sandbox, each)) ?? paths[0] ?? "";
  return refused("apply_patch", path, whyForbidden(sandbox, path) ?? "rule", reason, path);
}

const NO_NETWORK =
  /Could not resolve host|Couldn't connect to server|EAI_AGAIN|failure in name resolution|Network is unreachable/;

/** Returns the sandbox's refusal that a command's output shows. */
export function blockedCommand(
  { command, output, failed }: { command: string; output: string; failed: boolean },
  sandbox: Sandbox,
): Refused | undefined {
  const write = blockedWriteIn(output, command);
  const isOwnError = failed || write?.isNamed || (write && effectOf({ name: "shell", subject: command }) === "write");
  const cause =
    write && isOwnError && (write.path || sandbox.access !== "work-tree") && whyForbidden(sandbox, write.path);
  if (cause) return refused("shell", command, cause, write.line, write.path);
  const line = failed && !sandbox.hasNetwork ? errorLineIn(output, command, NO_NETWORK) : undefined;
  return line ? refused("shell", command, "network", line) : undefined;
}
