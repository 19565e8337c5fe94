import { loadUserConfig } from "../definition/user-config.ts";
import { PROVIDERS } from "../providers/index.ts";
import { stampOf } from "../system/files.ts";
import { configPath } from "./user-dirs.ts";

/** Import this late where start-up matters: it brings the whole parser along. */
export function readUserConfig(): ReturnType<typeof loadUserConfig> & { stamp: string } {
  const stamp = stampOf(configPath());
  return { ...loadUserConfig(configPath(), PROVIDERS), stamp };
}
