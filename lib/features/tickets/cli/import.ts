import { Argument, type Command, Option } from "commander";
import { dryRun } from "../../../engine/control/index.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { caller } from "../../../interfaces/cli/caller.ts";
import { withCheckOptions } from "../../../interfaces/cli/check-options.ts";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import { command, dollars, type JsonOption, several } from "../../../interfaces/cli/program.ts";
import { renderLayers, workersByLayer } from "../../../interfaces/render/dag.ts";
import { badInput } from "../../../system/errors.ts";
import { formatCap } from "../../../system/text/format.ts";
import { listSome, oneLine, plural, shellQuote } from "../../../system/text/text.ts";
import { fileTickets } from "../file.ts";
import { githubTickets } from "../github/issues.ts";
import { type ImportRequest, importTickets } from "../import.ts";
import { linearTickets } from "../linear/index.ts";
import type { Ticket } from "../tracker.ts";

type Options = JsonOption &
  Pick<ImportRequest, "dir" | "agent" | "merge" | "sync" | "force" | "verify" | "review" | "confine"> & {
    label?: string[];
    milestone?: string;
    project?: string;
    cycle?: "current";
    budget?: number;
  };

const FLAGS_BY_SOURCE = {
  github: ["label", "milestone", "sync"],
  linear: ["project", "cycle", "sync"],
  file: [],
} as const;

type Source = keyof typeof FLAGS_BY_SOURCE;

export const importCommand = (): Command =>
  withCheckOptions(command("import"))
    .addArgument(new Argument("<source>", "where the tickets are").choices(Object.keys(FLAGS_BY_SOURCE)))
    .argument("[which...]", "issue numbers, ticket ids, or the file; - is stdin")
    .requiredOption("--dir <folder>", "the fleet to write, or to add to")
    .option("--label <name>", "github: the open issues with this label (repeatable)", several)
    .option("--milestone <title>", "github: the open issues of this milestone")
    .option("--project <name>", "linear: the open tickets of this project")
    .addOption(new Option("--cycle <cycle>", "linear: the open tickets of this cycle").choices(["current"]))
    .option("--budget <dollars>", "the cap of each new worker; default: 5", dollars)
    .option("--agent <provider[/model]>", "such as codex or claude/opus")
    .addOption(
      new Option("--merge <how>", "the merge queue (default), pull requests, or neither").choices([
        "auto",
        "pr",
        "none",
      ]),
    )
    .option("--sync", "have each ticket follow its worker, with comments and states")
    .option("--force", "bring back the workers that you removed")
    .option("--json", "print JSON")
    .action(async (source: Source, which: string[], options: Options) => {
      refuseFlagsOfOtherSources(source, options);
      const request = { ...options, budgetUsd: options.budget, cwd: process.cwd() };
      const { root, ...imported } = await importTickets(request, () => ticketsOf(source, which, options));
      const { added, kept, removed, outside } = imported;
      for (const { ticket, blocked_by } of outside)
        remark(
          `warning: ${ticket} is blocked by ${blocked_by}, which is open and not in this fleet. Nothing waits for it.`,
        );
      if (removed.length > 0)
        remark(`note: left out, since you removed them: ${listSome(removed)}. --force adds them.`);
      if (root === null) {
        if (options.json) return printJson({ fleet: null, ...imported, layers: [], max_cost_usd: 0 });
        return say("No open ticket matches, so nothing was written.");
      }

      const { definition, max_cost_usd } = await dryRun(new Fleet(root), caller);
      const layers = workersByLayer(definition).map((layer) => layer.map(({ id }) => id));
      if (options.json) return printJson({ fleet: root, ...imported, layers, max_cost_usd });
      const held = added.filter(({ hold }) => hold);
      say(
        ...renderLayers(definition, ({ description, task }) => [oneLine(description ?? task ?? "")]),
        "",
        `Added ${plural(added.length, "worker")}${kept.length > 0 ? `; ${kept.length} there already` : ""}.`,
        `The most that the fleet can cost: ${max_cost_usd === null ? "no limit" : formatCap(max_cost_usd)}.`,
        "Nothing has started. Read the prompts, then:",
        `  fleet launch ${shellQuote(root)}`,
        ...held.flatMap(({ id, ticket }) => [
          `${ticket} is on hold, since its author lacks write access. If its prompt is sound:`,
          `  fleet start ${shellQuote(root)} ${id}`,
        ]),
      );
    });

function refuseFlagsOfOtherSources(source: Source, options: Options): void {
  const own: readonly string[] = FLAGS_BY_SOURCE[source];
  const stray = Object.values(FLAGS_BY_SOURCE)
    .flat()
    .find((flag) => options[flag] !== undefined && !own.includes(flag));
  if (stray) throw badInput(`--${stray} does not go with \`fleet import ${source}\`.`);
}

async function ticketsOf(source: Source, which: string[], options: Options): Promise<Ticket[]> {
  const { label: labels, milestone, project, cycle } = options;
  const named = which.flatMap((text) => several(text));
  if (source === "github") return githubTickets({ numbers: named, labels, milestone }, process.cwd(), remark);
  if (source === "linear") return linearTickets({ ids: named, project, cycle }, remark);
  if (which.length !== 1) throw badInput("name one file, such as `fleet import file TODO.md --dir todo`.");
  return fileTickets(which[0] as string, remark);
}
