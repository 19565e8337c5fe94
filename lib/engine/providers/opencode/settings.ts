import { type JsonObject, parseObject } from "../../../system/text/json.ts";
import { withoutComments } from "../files.ts";

const STRING_OR_LAST_COMMA = /("(?:[^"\\]|\\.)*")|,(?=\s*[}\]])/g;

/** Parses OpenCode's settings, which may hold comments and trailing commas. */
export const parseConfig = (text: string): JsonObject | undefined =>
  parseObject(withoutComments(text).replace(STRING_OR_LAST_COMMA, "$1"));
