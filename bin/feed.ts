import type { Fleet } from "../lib/engine/fleet.ts";
import { FEED_TYPES, type FeedType } from "../lib/engine/status/constants.ts";
import { feed } from "../lib/engine/status/feed/feed.ts";
import { print, printJsonLine } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run, several } from "../lib/interfaces/cli/program.ts";
import { colorsFor } from "../lib/interfaces/render/colors.ts";
import { widest } from "../lib/interfaces/render/columns.ts";
import { feedLine } from "../lib/interfaces/render/feed-line.ts";
import { badInput } from "../lib/system/errors.ts";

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
        else print([feedLine(item, width, colors)]);
      }
    }),
);

function feedType(text: string): FeedType {
  const type = FEED_TYPES.find((each) => each === text);
  if (!type) throw badInput(`--type takes ${FEED_TYPES.join(", ")}, but got "${text}".`);
  return type;
}
