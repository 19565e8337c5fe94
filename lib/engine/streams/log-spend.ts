import { asText } from "../../system/text/json.ts";
import { meterResponse, meterTotals, newMeter, type Pricing, spendOf } from "../budget/meter.ts";
import type { ModelCharge } from "../journal/spend.ts";
import type { RecordParser, SessionLog } from "../providers/provider.ts";
import { type Cursor, cursorAt, type EventHandler, readNewEvents } from "./reader.ts";

// Meters a conversation from its session log, for the times that no runner was watching.

/** Returns a parser that drops the events of the records that were not written at a wanted time. */
export const onlyAt =
  (isWanted: (time: number) => boolean, parse: RecordParser): RecordParser =>
  (record, memory) => {
    // Every record is parsed, since an earlier one may name the model.
    const events = parse(record, memory);
    return events.length > 0 && isWanted(Date.parse(asText(record.timestamp))) ? events : [];
  };

export const onlySince = (start: number, parse: RecordParser): RecordParser => onlyAt((time) => time >= start, parse);

/** Returns a function that reads what is new in these files since it last read them. */
export function logReader(parse: RecordParser, onEvent: EventHandler): (paths: string[]) => void {
  const cursors = new Map<string, Cursor>();
  return (paths) => {
    for (const path of paths) {
      const cursor = cursors.get(path) ?? cursorAt(0);
      cursors.set(path, cursor);
      readNewEvents(path, parse, cursor, onEvent);
    }
  };
}

/** Returns a function that reads on in a session log and those of its sub-agents, and returns all that they show as spent. */
export function logMeter(
  log: SessionLog,
  pricing: Omit<Pricing, "conversationBefore">,
): (path: string) => ModelCharge[] {
  const meter = newMeter();
  const fromStart: Pricing = { ...pricing, conversationBefore: [] };
  const read = logReader(log.parse, (event) => {
    if (event.type === "response") meterResponse(meter, event, fromStart);
    if (event.type === "totals") meterTotals(meter, event, fromStart);
  });
  return (path) => {
    // The conversation's own log comes last, because totals in it include the sub-agents.
    read([...(log.subAgentLogs?.(path) ?? []), path]);
    return spendOf(meter, fromStart) ?? [];
  };
}
