import type { Fleet } from "../lib/engine/fleet.ts";
import { FEED_TYPES, type FeedType } from "../lib/engine/status/constants.ts";
import { feed } from "../lib/engine/status/feed/feed.ts";
import type { FeedItem } from "../lib/engine/status/schemas/feed.ts";
import { print, printJsonLine } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run, several } from "../lib/interfaces/cli/program.ts";
import { type Colors, colorsFor, paintStatus } from "../lib/interfaces/render/colors.ts";
import { pad, widest } from "../lib/interfaces/render/columns.ts";
import { badInput } from "../lib/system/errors.ts";
import { localClock } from "../lib/system/text/format.ts";
import { oneLine } from "../lib/system/text/text.ts";

interface Options extends JsonOption {
  agent?: string[];
  type?: string[];
  follow?: boolean;
}

run(
  fleetCommand("feed")
    .option("--agent <id>", "only this worker (repeatable)", several)
    .option("--type <type>", `only ${FEED_TYPES.join(", ")} (repeatable)`, several)
    .option("-f, --follow", "go on until Ctrl-C")
    .option("--json", "print one JSON object per line")
    .action(async (fleet: Fleet, { agent = [], type = [], follow = false, json }: Options) => {
      const colors = colorsFor(process.stdout);
      // Only Ctrl-C ends a feed that follows.
      const followUntil = follow ? new AbortController().signal : undefined;
      const items = feed(fleet, { workers: agent, types: type.map(feedType), followUntil });
      const { definition } = await fleet.snapshot();
      const width = widest(agent.length > 0 ? agent : definition.workers.map(({ id }) => id));
      for await (const item of items) {
        if (json) printJsonLine(item);
        else print([lineOf(item, width, colors)]);
      }
    }),
);

function feedType(text: string): FeedType {
  const type = FEED_TYPES.find((each) => each === text);
  if (!type) throw badInput(`--type takes ${FEED_TYPES.join(", ")}, but got "${text}".`);
  return type;
}

function lineOf({ timestamp, worker, type, text, status }: FeedItem, width: number, colors: Colors): string {
  const words = oneLine(text, 400);
  const columns = [
    colors.dim(localClock(Date.parse(timestamp))),
    colors.bold(pad(oneLine(worker ?? ""), width)),
    colors.dim(type.padEnd(7)),
  ];
  return [...columns, status ? paintStatus(colors, status, words) : words].join("  ");
}
