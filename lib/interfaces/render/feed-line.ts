import type { FeedItem } from "../../engine/status/schemas/feed.ts";
import { localClock } from "../../system/text/format.ts";
import { oneLine } from "../../system/text/text.ts";
import { type Colors, paintStatus } from "./colors.ts";
import { pad } from "./columns.ts";

/** `width` is that of the column of workers' ids. */
export function feedLine({ timestamp, worker, type, text, status }: FeedItem, width: number, colors: Colors): string {
  const words = oneLine(text, 400);
  const columns = [
    colors.dim(localClock(Date.parse(timestamp))),
    colors.bold(pad(oneLine(worker ?? ""), width)),
    colors.dim(type.padEnd(7)),
  ];
  return [...columns, status ? paintStatus(colors, status, words) : words].join("  ");
}
