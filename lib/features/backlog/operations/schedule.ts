import { execa } from "execa";
import { DEFAULT_PROVIDER } from "../../../engine/definition/schema/keys.ts";
import { PROVIDERS } from "../../../engine/providers/catalog.ts";
import type { AgentCli } from "../../../engine/providers/provider.ts";
import { badInput } from "../../../system/errors.ts";
import { entryPath } from "../../../system/package.ts";
import { isoTime } from "../../../system/text/format.ts";
import { asList, parseObject } from "../../../system/text/json.ts";
import { oneLine, shellQuote } from "../../../system/text/text.ts";
import { type Check, examineFor } from "../../setup/doctor.ts";
import { cronLine, keepInCrontab } from "../schedule/crontab.ts";
import {
  adoptVariables,
  cronEnvironment,
  cronZone,
  keysPath,
  variablesForLine,
  variablesToKeep,
} from "../schedule/environment.ts";
import { tickLogPath } from "../schedule/log.ts";
import { changeSettings, DEFAULT_SETTINGS, readSettings } from "../schedule/settings.ts";
import { cronTimes, nextTick } from "../schedule/times.ts";

/** A setting that is left out keeps its current value. */
interface ScheduleRequest {
  everyMinutes?: number;
  idleMinutes?: number;
  blackouts?: string[];
  agent?: string;
  budgetUsd?: number;
}

export const providerOf = (agent: string | undefined): string => agent?.split("/")[0] ?? DEFAULT_PROVIDER;

function cliOf(agent: string | undefined): AgentCli {
  const agents = Object.entries(PROVIDERS).filter(([, { cli }]) => cli);
  const cli = agents.find(([name]) => name === providerOf(agent))?.[1].cli;
  if (cli) return cli;
  throw badInput(`--agent "${agent}" names no agent CLI. Expected one of ${agents.map(([name]) => name).join(", ")}.`);
}

const tickCommand = (): string =>
  [
    ...Object.entries(variablesForLine()).map(([name, value]) => `${name}=${shellQuote(value)}`),
    ...[process.execPath, entryPath("fleet"), "backlog", "tick"].map(shellQuote),
  ].join(" ");

/** Saves the settings and writes the crontab line. Returns the checks of whether cron can run it. */
export async function schedule(request: ScheduleRequest): Promise<Check[]> {
  await changeSettings(async (old) => {
    const { everyMinutes = old.every_minutes, idleMinutes = old.idle_minutes, blackouts = old.blackouts } = request;
    const { agent = old.agent, budgetUsd = old.budget_usd } = request;
    cliOf(agent);
    // A tick writes its own log line. The redirection records what keeps it from starting, such as a missing Node.
    const line = cronLine(cronTimes(everyMinutes), `${tickCommand()} >/dev/null 2>>${shellQuote(tickLogPath())}`);
    const zone = await cronZone();
    if (nextTick(Date.now(), everyMinutes, blackouts, zone) === null)
      throw badInput("every tick would fall in a blackout. Shorten --every or --blackout.");
    await keepInCrontab(line);
    return {
      scheduled_at: isoTime(Date.now()),
      every_minutes: everyMinutes,
      idle_minutes: idleMinutes,
      blackouts,
      cron_zone: zone,
      agent,
      budget_usd: budgetUsd,
      variables: variablesToKeep(),
    };
  });
  return (await Promise.all([rehearse(), checkDaemon()])).flat();
}

/** Removes the crontab line and resets the settings. Returns whether there was a line. */
export async function unschedule(): Promise<boolean> {
  const hadLine = await keepInCrontab(null);
  await changeSettings(({ last_run }) => ({ ...DEFAULT_SETTINGS, agent: undefined, budget_usd: undefined, last_run }));
  return hadLine;
}

export const steerSchedule = (order: "off" | "on" | "skip"): Promise<void> =>
  changeSettings(({ scheduled_at }) => {
    if (scheduled_at === null) throw badInput("there is no schedule. Make one with `fleet backlog schedule`.");
    return order === "skip" ? { skip: true } : { off: order === "off", skip: false };
  });

/** Runs `tick --check` the way cron would run a tick, and returns its checks. */
async function rehearse(): Promise<Check[]> {
  const { stdout, stderr, shortMessage } = await execa("/bin/sh", ["-c", `${tickCommand()} --check --json`], {
    env: cronEnvironment(),
    extendEnv: false,
    cwd: "/",
    stdin: "ignore",
    reject: false,
  });
  const checks = asList(parseObject(stdout ?? "")?.checks) as Check[];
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
  adoptVariables(variables);
  const checks = (await examineFor(cliOf(agent))).map((check): Check => {
    if (check.status === "ok") return check;
    const fix = check.name.endsWith(" login")
      ? `${check.fix}\ncron sees none of your shell's variables: a key goes into ${keysPath()} as NAME=value, with mode 600`
      : `${check.fix}\nthen run \`fleet backlog schedule\` again, which notes your PATH`;
    const isOnlyAdvice = check.status === "warning" && /but tested with/.test(check.detail);
    return isOnlyAdvice || check.name === "config" ? check : { ...check, status: "error", fix };
  });
  return [{ name: "node", status: "ok", detail: process.versions.node, fix: null }, ...checks];
}
