import { stampOf } from "../../system/fs/files.ts";
import { loadUserConfig } from "../definition/parse/user-config.ts";
import { PROVIDERS } from "../providers/catalog.ts";
import { configPath } from "./user-dirs.ts";

/** Load this by `import()` where start-up time matters, since it needs the whole parser. */
export function readUserConfig(): ReturnType<typeof loadUserConfig> & { stamp: string } {
  const stamp = stampOf(configPath());
  return { ...loadUserConfig(configPath(), PROVIDERS), stamp };
}
