import type { JsonObject } from "../../system/text/json.ts";

/** How one path looks from inside a sandbox. A path that does not exist is left out, unless it has a `source` or is created. */
export interface Mount {
  /** `hide` shows it empty and read-only. `scratch` shows a folder empty, and what is written there is thrown away. */
  access: "read" | "write" | "hide" | "scratch";
  path: string;
  /** What is shown there in place of the path itself. */
  source?: string;
  /** Whether the folder, or its `source`, is created first. */
  creates?: boolean;
  /** Whether a link at the path is replaced by the mount. That works only inside a folder that is hidden or scratch. */
  isExact?: boolean;
  /** Set for a JSON file with tokens that the CLI refreshes. It gets a copy, of which only those are kept. */
  isLogin?: boolean;
  /** Set for a login that the CLI saves only by a rename, which fails on a mount. It must lie right in a scratch folder. */
  isRenamedOver?: boolean;
  /** Returns the part of a JSON file that the CLI needs. */
  narrow?(whole: JsonObject): JsonObject;
}

/** What an agent CLI needs inside a sandbox, for one run. */
export interface CliNeeds {
  /** These lie on top of its hidden folders: its settings to read, and its login and conversations to write. */
  mounts: Mount[];
  /** Matches the names of the operator's variables that it gets. */
  variables: RegExp;
  /** More variables, with their values. */
  env?: Record<string, string>;
  /** The URLs of its API and its login, which it may reach whatever the `network` list says. */
  endpoints: string[];
  /** The hosts that it asks for by itself, and does without. Their refusal is no finding. */
  optionalHosts?: string[];
}
