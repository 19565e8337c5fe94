import { isAbsolute } from "node:path";
import { oneLine } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import type { Refusal, ToolCall } from "../../providers/call-events.ts";
import { kindOfTool } from "../../providers/call-kinds.ts";

/** Whether the worker's type or its `tools` should have given it a tool like this. */
export function isGranted({ type, tools }: Worker, name: string): boolean {
  const { create, edit, shell, web } = RIGHTS[type];
  const mayWrite = /write|create/i.test(name) ? create : edit;
  return { read: true, write: mayWrite, shell, web, other: false }[kindOfTool(name)] || tools.includes(name);
}

const typeThatEdits = ({ type }: Worker): string => `"type": "${RIGHTS[type].shell ? "code-run" : "write"}"`;

function typeWith(worker: Worker, name: string): string {
  const kind = kindOfTool(name);
  if (kind === "write") return typeThatEdits(worker);
  if (kind === "shell") return '"type": "code-run"';
  return kind === "web" ? '"type": "research"' : "";
}

/** Says why a call was refused, and which type or key would allow it. */
export function explainRefusal(worker: Worker, { name, cause, reason, path }: ToolCall & Refusal): string {
  const lacksTool = `a ${worker.type} worker has no such tool`;
  switch (cause) {
    case "tool": {
      const settings = [typeWith(worker, name), `"tools": [${JSON.stringify(name)}]`].filter(Boolean);
      return `${lacksTool}. To allow it, set ${settings.join(" or ")}`;
    }
    case "unknown-tool":
      return `${lacksTool}. To allow it, set ${typeWith(worker, name)}`;
    case "type":
      if (worker.sandbox === "read-only")
        return 'its sandbox is read-only. To allow it, set "sandbox": "workspace-write"';
      return `a ${worker.type} worker may not write there. To allow it, set ${typeThatEdits(worker)}`;
    case "outside":
      return 'the path is outside the worker\'s folders. To allow it, list its folder in "add_dirs"';
    case "protected":
      return kindOfTool(name) === "shell"
        ? 'the sandbox keeps that path read-only. To allow it, set "sandbox": "danger-full-access"'
        : "that path belongs to the fleet, to git or to the CLI, and no type lets a file tool change it";
    case "network":
      return `a ${worker.type} worker's sandbox has no network. To allow it, set "type": "code-run"`;
    case "rule": {
      if (worker.confine && /read-only file system/i.test(reason))
        return 'the worker is confined, and that path is read-only for it. To allow it, add it to the "write" list of "confine"';
      const words = oneLine(reason.replace(/<\/?tool_use_error>| IMPORTANT:.*/gs, ""), 200).replace(/\.$/, "");
      const shellCould = kindOfTool(name) === "write" && isAbsolute(path) && !RIGHTS[worker.type].shell;
      const advice = shellCould ? '. With "type": "code-run" it could use a shell instead' : "";
      return `a rule of the CLI or of your settings forbids it (${words})${advice}`;
    }
  }
}
