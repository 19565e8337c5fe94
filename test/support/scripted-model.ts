import { mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { startModelServer } from "../model-server/model-server.mjs";
import { setupHome } from "../model-server/setup.mjs";
import { removeLiveFolder } from "./live-folders.ts";

/** `npm run test:current` sets this. The tests then run the CLIs of test/agents/current, and no others. */
export const IS_CURRENT = process.env.FLEET_TEST_AGENTS === "current";

export const isUnderTest = (cli: string): boolean => !IS_CURRENT || ["qwen", "pi"].includes(cli);

export const PINNED_CLIS = fileURLToPath(
  new URL(`../agents/${IS_CURRENT ? "current/" : ""}node_modules/.bin`, import.meta.url),
);

/** One request to the model; test/model-server/README.md explains the fields. */
export interface LedgerEntry {
  model: string;
  tier?: string;
  tag: string | null;
  step: number | null;
  tools: string[];
  deferredTools: string[];
  lastToolResult: string | null;
  status: number | "pending" | "aborted";
  called: string | null;
  usage: { input: number; cached: number; output: number; cachedForAnHour?: number };
}

export interface ScriptedModel {
  url: string;
  /** A private HOME in which every CLI is pointed at the server. */
  home: string;
  /** The whole environment for an agent: nothing of the machine's is to be added to it. */
  env: Record<string, string>;
  ledger(tag?: string): LedgerEntry[];
  /** Stops the server and removes `home`. */
  close(): Promise<void>;
}

/** `onRequest` sees the body and the headers of each request as it arrives. */
export async function startScriptedModel(
  onRequest?: (request: { body: unknown; headers: object }) => void,
): Promise<ScriptedModel> {
  const server = await startModelServer({ onRequest });
  const root = realpathSync(mkdtempSync(join(tmpdir(), "fleet-model-")));
  const home = join(root, "home");
  mkdirSync(home);
  const PATH = [PINNED_CLIS, dirname(process.execPath), "/usr/bin", "/bin"].join(delimiter);
  return {
    url: server.url,
    home,
    env: { ...setupHome(home, server.url), PATH, LANG: "C.UTF-8" },
    ledger: server.ledger,
    async close() {
      await server.close();
      await removeLiveFolder(root);
    },
  };
}
