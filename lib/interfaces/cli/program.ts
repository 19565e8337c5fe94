import { Command, CommanderError, InvalidArgumentError, Option, type ParseOptionsResult } from "commander";
import { parseDuration } from "../../engine/definition/parse/duration.ts";
import { Fleet } from "../../engine/fleet.ts";
import { fleetInCurrentFolder, locateFleet, namesAFleet } from "../../engine/state-dir/names.ts";
import { impliedFleet } from "../../engine/state-dir/standing.ts";
import { onWarning } from "../../engine/state-dir/warnings.ts";
import { EXIT, FleetError } from "../../system/errors.ts";
import { describeFailure } from "../../system/fs/files.ts";
import { COMMANDS } from "./commands.ts";
import { print, remark } from "./output.ts";

export interface JsonOption {
  json?: boolean;
}

/** Fills in `<fleet>` if it is left out by a worker, in a repository that has a standing fleet, or in a fleet's folder. */
class FleetCommand extends Command {
  override parseOptions(args: string[]): ParseOptionsResult {
    const { operands, unknown } = super.parseOptions(args);
    const expected = this.registeredArguments;
    const hasRoom = operands.length < expected.length || expected.at(-1)?.variadic;
    const isShort = operands.length < expected.filter(({ required }) => required).length;
    const [first] = operands;
    const isUnnamed = (): boolean => first === undefined || !namesAFleet(first);
    // In a fleet's folder, `fleet kill other` lacks its worker. It does not mean a worker that is named like that fleet.
    const implied = hasRoom && (isShort || isUnnamed()) && (impliedFleet() ?? (isUnnamed() && fleetInCurrentFolder()));
    return { operands: implied ? [implied, ...operands] : operands, unknown };
  }
}

export function command(name: string, Kind = Command): Command {
  const [summary = "", example = ""] = COMMANDS.get(name) ?? [];
  return new Kind(`fleet ${name}`)
    .description(summary)
    .addHelpText("after", `\nExample:\n  ${example}`)
    .showHelpAfterError(`See \`fleet ${name} --help\`.`)
    .configureOutput({ writeOut: (text) => print([text.trimEnd()]), writeErr: (text) => remark(text.trimEnd()) })
    .exitOverride();
}

/** Returns a command whose first argument is `<fleet>`. Its action receives that as a `Fleet`. */
export const fleetCommand = (name: string): Command =>
  command(name, FleetCommand).argument(
    "<fleet>",
    "a registered name, a folder or a fleet.json",
    (given: string) => new Fleet(locateFleet(given)),
  );

let stopListening: (() => void) | undefined;

/** Keeps warnings off stderr from now on. A command that takes over the screen calls this and shows them itself. */
export const stopPrintingWarnings = (): void => stopListening?.();

/** Runs the command on this process's arguments, and turns whatever goes wrong into a message and an exit code. */
export function run(program: Command): void {
  stopListening = onWarning((message) => remark(`warning: ${message}`));
  program.parseAsync().catch((error: unknown) => {
    if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : EXIT.badInput);
    const text = describeFailure(error);
    // A diagnostic must start with its file and line, so that editors can jump to it.
    remark(/^\S.*:\d+:\d+: /.test(text) ? text : `error: ${text}`);
    if (process.env.FLEET_DEBUG && error instanceof Error) remark(error.stack ?? "");
    process.exit(error instanceof FleetError ? error.exitCode : EXIT.failed);
  });
}

export function milliseconds(text: string): number {
  const seconds = parseDuration(text);
  if (seconds === undefined) throw new InvalidArgumentError("Expected a duration such as 90, 90s, 5m or 2h.");
  return seconds * 1000;
}

export function dollars(text: string): number {
  if (!/^\$?(\d+\.?\d*|\.\d+)$/.test(text))
    throw new InvalidArgumentError("Expected an amount in dollars, such as 2.50.");
  return Number(text.replace("$", ""));
}

/** Returns the `--max-budget` option of a server whose callers can spawn workers. */
export const maxBudgetOption = (fallback: number): Option =>
  new Option("--max-budget <dollars>", "the highest cap that a caller can give a worker")
    .default(fallback)
    .argParser((text) => {
      if (dollars(text) === 0) throw new InvalidArgumentError("--max-budget must be above 0.");
      return dollars(text);
    });

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

/** Parses an option that may be repeated, or may hold several values separated by commas. */
export const several = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(",")];

/** Returns a signal that is aborted on SIGINT, SIGTERM or SIGHUP, for work that has to clean up before it exits. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"])
    process.on(name, () => controller.abort(new FleetError("interrupted.")));
  return controller.signal;
}
