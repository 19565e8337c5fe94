import { stampOf } from "../../system/fs/files.ts";
import { loadUserConfig } from "../definition/parse/user-config.ts";
import { PROVIDERS } from "../providers/catalog.ts";
import { configPath } from "./user-dirs.ts";

/** Import this late where start-up matters: it brings the whole parser along. */
export function readUserConfig(): ReturnType<typeof loadUserConfig> & { stamp: string } {
  const stamp = stampOf(configPath());
  return { ...loadUserConfig(configPath(), PROVIDERS), stamp };
}
