import { execa } from "execa";
import * as z from "zod";
import { parseObject } from "../../../system/text/json.ts";
import { oneLine } from "../../../system/text/text.ts";
import { type Check, checkShape } from "../../setup/check.ts";
import type { NamedCli } from "../../setup/clis.ts";
import { runChecksFor } from "../../setup/doctor.ts";
import { cliOf } from "../agent.ts";
import { cronEnvironment, loadTickEnvironment, tickCommand, tickEnvPath } from "./environment.ts";
import { readSettings } from "./settings.ts";

/** Checks that cron is running, and that a tick has what it needs when cron starts it. */
export const checkCron = async (): Promise<Check[]> => (await Promise.all([checkTickAsCron(), checkDaemon()])).flat();

/** Runs `tick --check` the way cron would run a tick, and returns its checks. */
async function checkTickAsCron(): Promise<Check[]> {
  const { stdout, stderr, shortMessage } = await execa("/bin/sh", ["-c", `${tickCommand()} --check --json`], {
    env: cronEnvironment(),
    extendEnv: false,
    cwd: "/",
    stdin: "ignore",
    reject: false,
  });
  const checks = z.array(checkShape).safeParse(parseObject(stdout ?? "")?.checks).data ?? [];
  if (checks.length > 0) return checks;
  const detail = `cannot start a tick: ${oneLine(stderr || shortMessage || "", 600)}`;
  return [{ name: "node", status: "error", detail, fix: `make this work: env -i ${tickCommand()} --check` }];
}

/**
 * Warns if no cron daemon is found. It is not an error, because a container or a hardened /proc may hide one that runs.
 * macOS starts its daemon on demand.
 */
async function checkDaemon(): Promise<Check[]> {
  if (process.platform !== "linux") return [];
  const { failed, stdout } = await execa("ps", ["-A", "-o", "comm="], { reject: false, stdin: "ignore" });
  if (failed || /^f?crond?$/m.test(stdout)) return [];
  const fix = "start it, as with: sudo systemctl enable --now cron (or crond)";
  return [{ name: "cron", status: "warning", detail: "no cron daemon seems to run", fix }];
}

/** Checks what a tick needs, in the environment that a tick has. Anything that is missing is an error. */
export async function checkTick(): Promise<Check[]> {
  const { variables, agent } = readSettings();
  loadTickEnvironment(variables);
  const checks = (await runChecksFor(cliOf(agent))).map((check): Check => {
    if (check.status === "ok") return check;
    const fix = check.name.endsWith(" login")
      ? `${check.fix}\ncron sees none of your shell's variables: a key goes into ${tickEnvPath()} as NAME=value, with mode 600`
      : `${check.fix}\nthen run \`fleet backlog schedule\` again, which notes your PATH`;
    const isOnlyAdvice = check.status === "warning" && /but tested with|^logged in/.test(check.detail);
    return isOnlyAdvice || check.name === "config" ? check : { ...check, status: "error", fix };
  });
  return [
    { name: "node", status: "ok", detail: process.versions.node, fix: null },
    ...checks,
    ...checkKeychain(cliOf(agent)),
  ];
}

/** With any of these, Claude Code does not need its login. */
const CLAUDE_CREDENTIALS = /^(CLAUDE_CODE_(OAUTH_TOKEN|USE_\w+)|ANTHROPIC_(API_KEY|AUTH_TOKEN))$/;

/** The rehearsal runs in the user's login session, so it reaches a keychain that may be closed to cron. */
function checkKeychain({ cli, own }: NamedCli): Check[] {
  const hasCredentials = Object.entries({ ...process.env, ...own?.env }).some(
    ([name, value]) => value && CLAUDE_CREDENTIALS.test(name),
  );
  if (process.platform !== "darwin" || cli.executable !== "claude" || hasCredentials) return [];
  const detail = "Claude Code keeps its login in the keychain, which cron may not reach";
  const fix = `run \`claude setup-token\`, and put CLAUDE_CODE_OAUTH_TOKEN=<the token> into ${tickEnvPath()}, with mode 600`;
  return [{ name: "keychain", status: "warning", detail, fix }];
}
