import { join } from "node:path";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { homeOf, projectDirs, variablesIn } from "../files.ts";
import type { RunRequest } from "../provider.ts";

/** The variables that Gemini CLI takes even from the .env of a folder that it does not trust. */
const LOGIN_VARIABLES = /^(GEMINI_API_KEY|GOOGLE_API_KEY|GOOGLE_CLOUD_PROJECT|GOOGLE_CLOUD_LOCATION)$/;

/** The variables that configure Gemini CLI, or make a program that it starts run other code. */
const CONTROL_VARIABLES =
  /^(GEMINI|GOOGLE|CODE_ASSIST|SANDBOX|OTEL|GIT|RIPGREP|LD|DYLD|BASH)(_|$)|^NODE_(?!ENV$)|_PROXY$/i;

/**
 * Returns the variables that apply `trust_project`. Headless, Gemini CLI runs only in a trusted folder, so it gets
 * `--skip-trust`. It reads the project's settings before that flag takes effect, so "false" here leaves out their hooks
 * and MCP servers but still loads GEMINI.md.
 */
export function trustVariables(request: RunRequest): Record<string, string> {
  const trusted = request.worker.trust_project;
  return { ...(!trusted && blankedVariables(request)), GEMINI_CLI_TRUST_WORKSPACE: `${trusted}` };
}

/**
 * Sets the variables of the project's .env to "", since Gemini CLI never replaces a variable that is set. For a worker
 * with a shell only the control variables are blanked, because the project's own programs may need the others.
 */
function blankedVariables(request: RunRequest): Record<string, string> {
  const { worker, env } = request;
  const names = projectDirs(request)
    .filter((dir) => dir !== homeOf(env))
    .flatMap((dir) => [join(dir, ".env"), join(dir, ".gemini/.env")].flatMap(variablesIn))
    .filter((name) => env[name] === undefined && !LOGIN_VARIABLES.test(name))
    .filter((name) => !RIGHTS[worker.type].shell || CONTROL_VARIABLES.test(name));
  return Object.fromEntries(names.map((name) => [name, ""]));
}
