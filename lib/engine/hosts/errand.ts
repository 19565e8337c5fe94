import { FleetError } from "../../system/errors.ts";
import { remove } from "../../system/fs/files.ts";
import { newToken } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import type { FarHost } from "../definition/host.ts";
import type { Workspace } from "../git/workspace.ts";
import type { Outcome } from "../journal/events.ts";
import { type FleetState, latestAttempt } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import type { AgentCli } from "../providers/provider.ts";
import { scratchDir } from "../state-dir/user-dirs.ts";
import { Connection } from "./connection.ts";
import { withFarFiles } from "./far-files.ts";
import { scriptOf } from "./far-job.ts";
import { farRequest, furnishRun, launchOf, surveyGround } from "./far-request.ts";
import { openFarStation } from "./far-station.ts";
import { kindOf, routeTo } from "./kinds.ts";
import { words } from "./line.ts";
import type { Visit } from "./route.ts";
import type { Station } from "./station.ts";

// What a command does on a worker's host, outside any attempt.

export interface Errand {
  root: string;
  state: FleetState;
  worker: Worker;
  workspace: Workspace | undefined;
  signal?: AbortSignal;
  say(line: string): void;
}

/** Where the worker last ran. Undefined for this machine, and for a host that it has no more. */
export function lastHostOf(state: FleetState, worker: Worker): FarHost | undefined {
  const host = worker.host.find(({ name }) => name === latestAttempt(state, worker.id)?.host);
  return host?.kind === "local" ? undefined : host;
}

async function visiting<T>(
  { root, state, worker, signal, say }: Errand,
  use: (visit: Visit) => Promise<T>,
): Promise<T> {
  const [failure, token] = [new AbortController(), newToken()];
  const scratch = scratchDir(root, token);
  try {
    return await use({
      ...{ root, worker, token, scratch, say, fleetId: state.id ?? "" },
      signal: AbortSignal.any([failure.signal, ...(signal ? [signal] : [])]),
      fail: (outcome: Outcome) => failure.abort(new FleetError("detail" in outcome ? outcome.detail : outcome.status)),
      stall: (why) => why && say(why),
    });
  } finally {
    remove(scratch);
  }
}

/** `copy` is what `adopt` has returned. */
export const atStation = <T>(
  host: FarHost,
  errand: Errand,
  use: (station: Station, copy: string[]) => Promise<T>,
): Promise<T> =>
  visiting(errand, async (visit) => {
    const station = await openFarStation(host, visit);
    try {
      return await use(station, errand.workspace ? await station.adopt(errand.workspace, "errand") : []);
    } finally {
      await station.close({ status: "DONE" });
    }
  });

/** The command that opens a conversation on its host. Undefined where it can be opened here. */
export async function conversationCommand(
  host: FarHost,
  errand: Errand,
  conversation: string,
): Promise<[string, ...string[]] | undefined> {
  const { terminal } = kindOf(host);
  if (!terminal) return undefined;
  return visiting(errand, async (visit) => {
    const connection = new Connection(routeTo(host, visit), visit);
    try {
      const ground = await surveyGround(connection);
      await connection.ask('umask 077 && mkdir -p "$attempt"');
      if (errand.workspace) await ground.disk.adopt(errand.workspace, "go-on");
      // From here on its files count as owed, and so the next attempt fetches them.
      await ground.disk.send("agent", "");
      const request = await farRequest(ground, errand.worker, { budgetUsd: 0, conversation });
      const cli = providerNamed(errand.worker.provider).cli as AgentCli;
      const invocation = await withFarFiles(connection, () => cli.interactive(request));
      await furnishRun(ground, request, invocation);
      const path = `${request.scratchDir}.sh`;
      // It may hold forwarded keys, so it goes as soon as it is read.
      const script = `rm -f "$0"\n${scriptOf(launchOf(ground, request, invocation))}`;
      await connection.ask(`umask 077 && printf '%s\\n' ${words(script)} >${words(path)}`);
      return terminal(host, path);
    } finally {
      await connection.hangUp();
    }
  });
}
