import { join } from "node:path";
import { badInput } from "../../../system/errors.ts";
import { exists, homeOf, namesIn, readSettings } from "../files.ts";
import type { RunRequest } from "../provider.ts";
import { toolsOf } from "./tools.ts";

// pi 0.73 has no notion of trust: it loads whatever is in the .pi folder of its working directory. pi 1.10 obeys
// `--approve` and `--no-approve`. The version is not known before the start, so the precautions for both are taken.

export const hasUntrustedSetup = ({ worker }: RunRequest): boolean =>
  !worker.trust_project && ["settings.json", "extensions"].some((name) => exists(join(worker.cwd, ".pi", name)));

/**
 * Returns why pi must not start, if so. No flag makes it ignore the project's settings, and some of those name a
 * program to run.
 */
export function reasonNotToStart({ worker }: RunRequest): string | undefined {
  if (worker.trust_project) return undefined;
  const path = join(worker.cwd, ".pi/settings.json");
  const settings = readSettings(path);
  const keys = [
    "npmCommand",
    "sessionDir",
    ...(toolsOf(worker).includes("bash") ? ["shellPath", "shellCommandPrefix"] : []),
  ];
  const key = keys.find((key) => settings[key]);
  return key && `pi would obey "${key}" in ${path}, so it is not started: remove that, or set "trust_project": true.`;
}

export function trustArgs(request: RunRequest): string[] {
  if (request.worker.trust_project) return ["--approve"];
  return ["--no-approve", ...withoutProjectExtensions(request)];
}

function withoutProjectExtensions(request: RunRequest): string[] {
  if (!hasUntrustedSetup(request)) return [];
  const reason = reasonNotToStart(request);
  if (reason) throw badInput(reason);
  // Offline, it does not install the packages that the project names.
  return ["--offline", "--no-extensions", ...userExtensions(request).flatMap((path) => ["--extension", path])];
}

/**
 * Returns the user's own extensions. `--no-extensions` drops them too, but they may provide the user's model or login.
 */
function userExtensions({ env }: RunRequest): string[] {
  const dir = join(env.PI_CODING_AGENT_DIR || join(homeOf(env), ".pi/agent"), "extensions");
  const isExtension = (path: string): boolean =>
    /\.[jt]s$/.test(path) || namesIn(path).some((name) => /^(index\.[jt]s|package\.json)$/.test(name));
  return namesIn(dir)
    .map((name) => join(dir, name))
    .filter(isExtension);
}
