import * as z from "zod";
import { badInput } from "../../system/errors.ts";

/** Codex gives up on a call after 300 s, even if it reports progress. */
const DEFAULT_WAIT_SECONDS = 270;
const MAX_WAIT_SECONDS = 86_400;

/** Returns how long a call may wait if its caller sets no limit. */
export function defaultWaitSeconds(): number {
  const given = process.env.FLEET_MCP_WAIT_SECONDS?.trim();
  const seconds = given ? Number(given) : DEFAULT_WAIT_SECONDS;
  if (seconds >= 0 && seconds <= MAX_WAIT_SECONDS) return seconds;
  throw badInput(
    `FLEET_MCP_WAIT_SECONDS must be a number from 0 to ${MAX_WAIT_SECONDS}, not ${JSON.stringify(given)}.`,
  );
}

export const timeoutSeconds = (): z.ZodDefault<z.ZodNumber> =>
  z.number().min(0).max(MAX_WAIT_SECONDS).default(defaultWaitSeconds());
