import { Command, CommanderError, InvalidArgumentError, Option, type ParseOptionsResult } from "commander";
import { parseDuration } from "../../engine/definition/parse/duration.ts";
import { Fleet } from "../../engine/fleet.ts";
import { locateFleet, namesAFleet } from "../../engine/state-dir/names.ts";
import { impliedFleet } from "../../engine/state-dir/standing.ts";
import { onWarning } from "../../engine/state-dir/warnings.ts";
import { EXIT, FleetError } from "../../system/errors.ts";
import { describeFailure } from "../../system/fs/files.ts";
import { COMMANDS } from "./commands.ts";
import { print, remark } from "./output.ts";

export interface JsonOption {
  json?: boolean;
}

/** Supplies the `<fleet>` that is left out in a repository with a standing fleet, or by a worker. */
class FleetCommand extends Command {
  override parseOptions(args: string[]): ParseOptionsResult {
    const { operands, unknown } = super.parseOptions(args);
    const expected = this.registeredArguments;
    const hasRoom = operands.length < expected.length || expected.at(-1)?.variadic;
    const isShort = operands.length < expected.filter(({ required }) => required).length;
    const implied = hasRoom && (isShort || !namesAFleet(operands[0] ?? "")) && impliedFleet();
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

/** Its action gets the `Fleet` as the first argument. */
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
    // A diagnostic opens with its own place, which editors can jump to.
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

/** For a server whose callers hand out work. */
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

/** For an option that may be repeated, or hold several values between commas. */
export const several = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(",")];

/** For work that has to tidy up after Ctrl-C. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"])
    process.on(name, () => controller.abort(new FleetError("interrupted.")));
  return controller.signal;
}
