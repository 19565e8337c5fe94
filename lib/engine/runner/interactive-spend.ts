import { join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { sleep } from "../../system/process/process.ts";
import type { ProcessTree } from "../../system/process/process-tree.ts";
import { fingerprint, newToken } from "../../system/text/text.ts";
import { recordSpend, type Spender } from "../budget/ledger.ts";
import { priceList } from "../budget/prices.ts";
import type { Rates, Worker } from "../definition/definition.ts";
import type { RemoteHost } from "../definition/host.ts";
import { providerNameOf } from "../definition/own-provider.ts";
import { Journal } from "../journal/journal.ts";
import type { ModelCharge } from "../journal/spend.ts";
import type { FleetState } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import type { Environment, SessionLog } from "../providers/provider.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { logFinder, logOf } from "../streams/log-places.ts";
import { logMeter, onlyAt } from "../streams/log-spend.ts";
import { locateLog } from "./process/locate-log.ts";

/** The conversation that `attach --resume` opens. */
export interface OpenedConversation {
  root: string;
  fleetName: string;
  worker: Worker;
  conversation: string;
  prices: Record<string, Rates>;
  /** Set if the CLI runs on that host. */
  host?: RemoteHost;
}

/** The CLI of an open conversation. `ended` is aborted when it has exited. */
interface InteractiveCli {
  startedAt: number;
  env: Environment;
  tree: ProcessTree;
  ended: AbortSignal;
}

const POLL_MS = 1000;

/**
 * Books in the ledger what the operator spends in an open conversation, until the CLI has exited. Throws if the last of
 * it could not be booked.
 */
export async function bookInteractiveSpend(opened: OpenedConversation, cli: InteractiveCli): Promise<void> {
  const lock = join(privateDir(opened.root), `conversation-${fingerprint(opened.conversation)}.lock`);
  const bookedUntil = `${lock}.time`;
  // All windows on a conversation write to one log, so one of them books it at a time, from where the last left off.
  async function book(): Promise<void> {
    const since = Math.max(cli.startedAt, Number(readTextIfAny(bookedUntil)) || 0);
    await bookSince(since, opened, cli);
    replaceFile(bookedUntil, `${Date.now()}`);
  }
  try {
    await withLock(lock, book, { timeoutMs: Number.POSITIVE_INFINITY, signal: cli.ended });
  } catch (error) {
    if (error !== cli.ended.reason) throw error;
  }
}

async function bookSince(since: number, opened: OpenedConversation, cli: InteractiveCli): Promise<void> {
  const { root, fleetName, worker, conversation, prices, host } = opened;
  const original = logOf(providerNamed(worker.provider));
  if (!original) return;
  const journal = new Journal(root);
  const isByOperator = (time: number): boolean => time >= since && !isInAttempt(journal.read(), conversation, time);
  const log: SessionLog = { ...original, parse: onlyAt(isByOperator, original.parse) };
  const spendIn = logMeter(log, { prices: priceList(prices, worker.model), model: worker.model ?? "unknown" });
  const spender: Spender = {
    fleet: fleetName,
    root,
    worker: worker.id,
    provider: providerNameOf(worker),
    token: newToken(),
    interactive: true,
  };
  let booked: ModelCharge[] = [];

  function bookFrom(path: string | undefined): void {
    if (!path) throw new FleetError("its session log was not found");
    const spent = spendIn(path);
    recordSpend(spender, spent, booked);
    booked = spent;
  }

  const finder = logFinder(root, log, cli.env);
  let path: string | undefined;
  while (!cli.ended.aborted) {
    if (!host) path ??= locateLog(finder, conversation, cli.tree);
    if (path) warnOnFailure(`book what is spent in the conversation of ${worker.id}`, () => bookFrom(path));
    await sleep(POLL_MS, cli.ended).catch((error) => cli.ended.aborted || Promise.reject(error));
  }
  if (!host) return bookFrom(path ?? finder.locate(conversation));
  const { withLogFromHost } = await import("../hosts/operation.ts");
  const operation = { root, state: journal.read(), worker, workspace: undefined, say: console.error };
  await withLogFromHost(host, operation, conversation, bookFrom);
}

/** A follow-up may continue the conversation while the window is open, and its runner books that. */
function isInAttempt({ workers }: FleetState, conversation: string, time: number): boolean {
  return [...workers.values()]
    .flatMap(({ attempts }) => attempts)
    .some(
      ({ progress, startedAt, phase }) =>
        progress.conversation === conversation && time >= startedAt && (phase.kind !== "ended" || time <= phase.at),
    );
}
