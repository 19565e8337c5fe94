import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { execa } from "execa";
import { forEachEntrySince, ledgerPathAt, localMidnight, whyLedgerIsUnwritable } from "../../engine/budget/index.ts";
import { resolveHome } from "../../engine/definition/index.ts";
import { fleetPaths } from "../../engine/journal/index.ts";
import type { Probe } from "../../engine/providers/index.ts";
import { releaseFor, testedVersions, withoutCallingAgent } from "../../engine/providers/index.ts";
import {
  configPath,
  isRegistryDamaged,
  readRegistry,
  readUserConfig,
  registryPath,
  stateDir,
  unregister,
  warningsLogPath,
  warningsSince,
} from "../../engine/state-dir/index.ts";
import { TMUX_INSTALL_LINE } from "../../engine/tmux/index.ts";
import { messageOf, unlessCode } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import { which } from "../../system/process/which.ts";
import { oneLine, plural, shellQuote } from "../../system/text/text.ts";
import type { Check } from "./check.ts";
import { allClis, type NamedCli } from "./clis.ts";
import { checkConfinement } from "./confinement-check.ts";
import { checkLogin } from "./login-check.ts";

const PROBE_TIMEOUT_MS = 20_000;
const WEEK_MS = 7 * 24 * 3600_000;

const probeOf =
  (program: string, env = process.env, firstArgs: string[] = []): Probe =>
  async (args) => {
    const { exitCode, all } = await execa(program, [...firstArgs, ...args], {
      env,
      extendEnv: false,
      reject: false,
      all: true,
      stdin: "ignore",
      timeout: PROBE_TIMEOUT_MS,
    });
    return { exitCode, output: all ?? "" };
  };

const ok = (name: string, detail: string): Check => ({ name, status: "ok", detail, fix: null });

const versionIn = (text: string): string | undefined => /\d+\.\d+[\w.-]*/.exec(text)?.[0];

/** Runs all the checks of `fleet doctor`. They call no model and change nothing. */
export async function runAllChecks(): Promise<Check[]> {
  const programs = await Promise.all([checkTmux(), checkGit(), ...allClis().map(checkCli)]);
  return [
    ...programs.flat(),
    checkConfinement(),
    checkConfig(),
    checkStateDir(),
    checkLedger(),
    ...checkFile("registry", registryPath(), checkRegistry),
    ...checkFile("warnings", warningsLogPath(), checkWarnings),
  ];
}

/** Runs a check that reads `path`. If the file cannot be read, that is the result, and the other checks still run. */
function checkFile(name: string, path: string, check: () => Check | Check[]): Check[] {
  try {
    return [check()].flat();
  } catch (error) {
    const fix = `make ${shellQuote(path)} a file that you can read, or delete it`;
    return [{ name, status: "warning", detail: `cannot be read: ${messageOf(error)}`, fix }];
  }
}

/** Runs only the checks that matter to a fleet that uses this agent CLI. */
export const runChecksFor = async (cli: NamedCli): Promise<Check[]> =>
  (await Promise.all([checkTmux(), checkGit(), checkCli(cli), checkConfig()])).flat();

async function checkTmux(): Promise<Check> {
  const problem = { name: "tmux", status: "error", fix: TMUX_INSTALL_LINE } as const;
  if (!which("tmux", process.env.PATH)) return { ...problem, detail: "not installed" };
  const { output } = await probeOf("tmux")(["-V"]);
  const version = versionIn(output) ?? oneLine(output);
  return Number.parseFloat(version) < 3
    ? { ...problem, detail: `${version}, but 3.0 or newer is needed` }
    : ok("tmux", version);
}

async function checkGit(): Promise<Check> {
  const fix = TMUX_INSTALL_LINE.replace("tmux", "git");
  if (!which("git", process.env.PATH)) return { name: "git", status: "warning", detail: "not installed", fix };
  return ok("git", versionIn((await probeOf("git")(["--version"])).output) ?? "installed");
}

async function checkCli(named: NamedCli): Promise<Check[]> {
  const { name, cli } = named;
  const { testedVersion, install } = releaseFor(cli);
  const own = named.own && resolveHome(named.own, process.env.HOME);
  const [program = cli.executable, ...firstArgs] = own?.command ?? [];
  const fix = own?.command.length ? `correct its "command" in ${shellQuote(configPath())}` : install;
  if (!which(program, process.env.PATH)) {
    const detail = `${program} is not found or not executable`;
    return [own ? { name, status: "warning", detail, fix } : { name, status: "absent", detail: "not installed", fix }];
  }
  const env = { ...withoutCallingAgent(process.env), ...own?.env };
  const probe = probeOf(program, env, firstArgs);
  const [{ exitCode, output }, login] = await Promise.all([probe(["--version"]), checkLogin(named, env, probe)]);
  if (exitCode !== 0) return [{ name, status: "warning", detail: `does not run: ${oneLine(output)}`, fix }];
  const version = versionIn(output) ?? oneLine(output);
  const untested: Check = {
    name,
    status: "warning",
    detail: `${version}, but tested with ${testedVersions(cli).join(" and ")}`,
    fix: `if it misbehaves: ${install}@${testedVersion}`,
  };
  return [testedVersions(cli).includes(version) ? ok(name, `${version}, as tested`) : untested, login];
}

function checkConfig(): Check {
  const path = configPath();
  const { errors, warnings } = readUserConfig();
  if (errors.length + warnings.length === 0) return ok("config", existsSync(path) ? path : `none at ${path}`);
  return {
    name: "config",
    status: errors.length > 0 ? "error" : "warning",
    detail: [...errors, ...warnings].join("\n"),
    fix: `edit ${shellQuote(path)}`,
  };
}

function checkStateDir(): Check {
  let existing = stateDir();
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(existing, constants.W_OK);
    return ok("state", stateDir());
  } catch {
    return {
      name: "state",
      status: "error",
      detail: `${existing} is not writable`,
      fix: "set FLEET_HOME to a folder of your own",
    };
  }
}

function checkLedger(): Check {
  const name = "ledger";
  const now = Date.now();
  const problem = whyLedgerIsUnwritable(now) ?? whyLedgerIsUnreadable(now);
  if (!problem) return ok(name, ledgerPathAt(now));
  const { overall, providers } = readUserConfig().user.daily_budget_usd;
  const isCapped = [overall, ...Object.values(providers)].some((usd) => usd > 0);
  return {
    name,
    status: isCapped ? "error" : "warning",
    detail: isCapped ? `${problem}. Nothing starts under the daily cap.` : problem,
    fix: `make ${shellQuote(dirname(ledgerPathAt(now)))} a folder of files that you can read and write`,
  };
}

function whyLedgerIsUnreadable(now: number): string | undefined {
  try {
    forEachEntrySince(localMidnight(now), () => {});
    return undefined;
  } catch (error) {
    return `the ledger cannot be read: ${messageOf(error)}`;
  }
}

function checkWarnings(): Check {
  const name = "warnings";
  const path = warningsLogPath();
  const recent = warningsSince(Date.now() - WEEK_MS);
  if (recent.length === 0) return ok(name, `none in the last 7 days in ${path}`);
  return {
    name,
    status: "warning",
    detail: `${recent.length} in the last 7 days. The latest: ${recent.at(-1)}`,
    fix: `read ${shellQuote(path)}, and delete it once the causes are mended`,
  };
}

/** A folder that we may not look into could still hold its fleet, so it does not count as gone. */
function isFleetGone(root: string): boolean {
  const { definition, journal } = fleetPaths(root);
  return unlessCode(["EACCES", "EPERM"], () => !statIfAny(definition) && !statIfAny(journal)) ?? false;
}

const staleEntries = (): ReturnType<typeof readRegistry> => readRegistry().filter(({ root }) => isFleetGone(root));

function checkRegistry(): Check[] {
  const name = "registry";
  if (isRegistryDamaged()) {
    return [
      {
        name,
        status: "warning",
        detail: `${registryPath()} is not a JSON list`,
        fix: "the next launch sets it aside and starts a new one",
      },
    ];
  }
  const stale = staleEntries().map(
    (entry): Check => ({
      name,
      status: "warning",
      detail: `stale entry "${oneLine(entry.name)}": ${oneLine(entry.root)} holds no fleet`,
      fix: "fleet doctor --prune",
    }),
  );
  return stale.length > 0 ? stale : [ok(name, plural(readRegistry().length, "fleet"))];
}

export async function pruneRegistry(): Promise<void> {
  for (const { root } of staleEntries()) await unregister(root);
}
