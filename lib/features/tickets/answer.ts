import * as z from "zod/mini";
import { FleetError } from "../../system/errors.ts";

/** Returns a tracker's answer as the schema's type. Throws an error that names the first field that does not fit. */
export function parseAnswer<Schema extends z.ZodMiniType>(
  tracker: string,
  schema: Schema,
  answer: unknown,
): z.output<Schema> {
  const parsed = z.safeParse(schema, answer);
  if (parsed.success) return parsed.data;
  const field = parsed.error.issues[0]?.path.join(".");
  throw new FleetError(
    `${tracker} sent an answer that fleet cannot read${field ? `: "${field}" is missing or has another type` : ""}.`,
  );
}
