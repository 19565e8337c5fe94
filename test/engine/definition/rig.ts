import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import type { Definition, ProviderCatalog, Worker } from "../../../lib/engine/definition/definition.ts";
import { type LoadContext, loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { emptyUserConfig } from "../../../lib/engine/definition/parse/user-config.ts";
import { EXIT, FleetError } from "../../../lib/system/errors.ts";

export const providers: ProviderCatalog = {
  claude: { isAgent: true, defaults: { model: "sonnet", fallback_model: "haiku" } },
  codex: { isAgent: true, defaults: {} },
  command: { isAgent: false, defaults: {} },
};

export const context: LoadContext = {
  providers,
  user: emptyUserConfig(),
};

/** Text and bytes are written as they are, anything else as JSON. */
export type Content = string | Buffer | object;

export function folderWith(files: Record<string, Content>): string {
  const root = mkdtempSync(join(tmpdir(), "fleet-definition-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    const isRaw = typeof content === "string" || Buffer.isBuffer(content);
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), isRaw ? content : JSON.stringify(content, null, 2));
  }
  return root;
}

export const fleetFolder = (fleet: Content): string => folderWith({ "fleet.json": fleet });

/** A fleet of one worker, "a". */
export const solo = (worker: object = {}, rest: object = {}): object => ({
  ...rest,
  workers: [{ id: "a", task: "Do it", ...worker }],
});

export const load = (fleet: Content): Definition => loadStrictly(fleetFolder(fleet), context).definition;

export const loadWorker = (worker: object, rest?: object): Worker => load(solo(worker, rest)).workers[0] as Worker;

/** The message with which an action is refused as bad input. */
export function refusalOf(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (!(error instanceof FleetError)) throw error;
    expect(error.exitCode).toBe(EXIT.badInput);
    return error.message;
  }
  throw new Error("it was not refused");
}

export const refusal = (fleet: Content): string => refusalOf(() => load(fleet));

/** The first line of each problem in a message. */
export const headlines = (message: string): string[] => message.split("\n").filter((line) => line.startsWith("fleet."));

const WINDOWS_1252: Record<string, string> = { "“": "\x93", "”": "\x94", "–": "\x96", "€": "\x80" };

export const SAVED_AS: Record<string, (text: string) => Buffer> = {
  "UTF-8 with a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16LE without a mark": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "Windows-1252": (text) => Buffer.from([...text].map((letter) => WINDOWS_1252[letter] ?? letter).join(""), "latin1"),
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  CR: (text) => Buffer.from(text.replaceAll("\n", "\r")),
};
