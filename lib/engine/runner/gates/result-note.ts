import type { JsonObject } from "../../../system/text/json.ts";

/** Tells an agent the shape of its result. */
export const resultNote = (schema: JsonObject): string =>
  "Your final message must hold your result, as one JSON value in a fenced block at its end. It must match this JSON " +
  `Schema:\n${escapeJsonMentions(JSON.stringify(schema))}`;

/** Keeps the CLI from reading `@name` as a file, without changing what the JSON means. */
const escapeJsonMentions = (json: string): string => json.replaceAll("@", "\\u0040");
