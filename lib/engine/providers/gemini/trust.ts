import { join } from "node:path";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { homeOf, projectDirs, variablesIn } from "../files.ts";
import type { RunRequest } from "../provider.ts";

/** What Gemini CLI takes even from the .env of a folder that it does not trust. */
const LOGIN_VARIABLES = /^(GEMINI_API_KEY|GOOGLE_API_KEY|GOOGLE_CLOUD_PROJECT|GOOGLE_CLOUD_LOCATION)$/;

/** What steers Gemini CLI, or makes a program that it starts run other code. */
const CONTROL_VARIABLES =
  /^(GEMINI|GOOGLE|CODE_ASSIST|SANDBOX|OTEL|GIT|RIPGREP|LD|DYLD|BASH)(_|$)|^NODE_(?!ENV$)|_PROXY$/i;

/**
 * Headless, Gemini CLI runs only in a folder that it trusts. It reads the project's settings, with their hooks and MCP
 * servers, before `--skip-trust` takes effect, so "false" here leaves those out and still lets GEMINI.md in.
 */
export function trustVariables(request: RunRequest): Record<string, string> {
  const trusted = request.worker.trust_project;
  return { ...(!trusted && blankedVariables(request)), GEMINI_CLI_TRUST_WORKSPACE: `${trusted}` };
}

/**
 * The project's .env is read after that, but never replaces a variable that is set. A worker with a shell keeps the
 * project's own variables, since blank ones would hide them from the project's programs too.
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
