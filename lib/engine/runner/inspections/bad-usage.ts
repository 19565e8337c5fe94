import type { Finding } from "../../journal/findings.ts";
import type { Inspection } from "./inspection.ts";

const MAX_LISTED = 5;

/** Finds what a command has written to its usage file that could not be counted. */
export function inspectBadUsage(): Inspection {
  const details: string[] = [];
  let count = 0;
  return {
    onEvent(event) {
      if (event.type === "bad-usage" && count++ < MAX_LISTED) details.push(event.text);
    },
    forget() {
      details.length = 0;
      count = 0;
    },
    findings: () =>
      [...details, ...(count > MAX_LISTED ? [`and ${count - MAX_LISTED} more`] : [])].map(
        (detail): Finding => ({ kind: "bad-usage", file: "", detail: `$FLEET_USAGE_FILE: ${detail}` }),
      ),
  };
}
