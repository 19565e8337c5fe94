import { appendFileSync } from "node:fs";
import { sizeOf } from "../../system/fs/files.ts";
import type { FarHost } from "../definition/host.ts";
import type { Execute } from "../git/shell.ts";
import type { Workspace } from "../git/workspace.ts";
import type { Outcome } from "../journal/events.ts";
import { workerPaths } from "../journal/layout.ts";
import { providerNamed } from "../providers/catalog.ts";
import { Connection } from "./connection.ts";
import { withFarFiles } from "./far-files.ts";
import { FarJob } from "./far-job.ts";
import { farCommand, farRequest, furnishRun, type Ground, launchOf, surveyGround } from "./far-request.ts";
import { routeTo } from "./kinds.ts";
import type { Visit } from "./route.ts";
import { SideCopy } from "./side-copy.ts";
import type { PreparedRun, Purpose, RunOrder, Station } from "./station.ts";
import { addTraces } from "./traces.ts";

export async function openFarStation(host: FarHost, visit: Visit): Promise<Station> {
  const connection = new Connection(routeTo(host, visit), visit);
  try {
    const ground = await surveyGround(connection);
    await connection.postWatchdog();
    return new FarStation(ground);
  } catch (error) {
    await connection.close();
    await connection.route.leave(true);
    throw error;
  }
}

class FarStation implements Station {
  #side: SideCopy | undefined;

  constructor(readonly ground: Ground) {}

  async prepare({ worker, prompt, ...facts }: RunOrder): Promise<PreparedRun> {
    const { ground } = this;
    const { connection, disk } = ground;
    const { root, scratch } = connection.visit;
    const provider = providerNamed(worker.provider);
    await disk.send("agent", [prompt, worker.command ?? ""].flat().join("\n"));
    const request = await farRequest(ground, worker, facts);
    const invocation = await withFarFiles(connection, () => provider.invocation(request));
    await furnishRun(ground, request, invocation);

    const job = new FarJob(connection, "agent", provider.interrupt);
    await job.clear(disk.toFar(prompt));
    const side = provider.sideFile && new SideCopy(connection, provider.sideFile, request.env, facts.conversation);
    await side?.catchUp();
    [job.side, this.#side] = [side, side];
    addTraces(scratch, { stderrOffset: sizeOf(workerPaths(root, worker.id).stderr) });
    return {
      side: side && { sideFile: side.sideFile, env: request.env, offset: side.offset },
      async start() {
        await job.start(launchOf(ground, request, invocation));
        return job;
      },
    };
  }

  async collect(finalMessage: string): Promise<string> {
    await this.ground.disk.fetch("agent");
    await this.#side?.repair();
    return this.ground.disk.toLocal(finalMessage);
  }

  readonly execute: Execute = async ({ worker, signal }, command, outputFile) => {
    const { ground } = this;
    const { connection, disk } = ground;
    await disk.send("step", command);
    const request = await farRequest(ground, worker, { budgetUsd: 0, conversation: null });
    const job = new FarJob(connection, "step", { signal: "SIGTERM", target: "group" });
    await job.clear("");
    signal?.throwIfAborted();
    await job.start(launchOf(ground, request, { argv: ["/bin/sh", "-c", farCommand(ground, command)] }));
    const stop = (): void => job.stop();
    const keep = (chunk: Buffer): void => appendFileSync(outputFile, chunk);
    signal?.addEventListener("abort", stop);
    if (signal?.aborted) stop();
    const { code, outcome } = await job.follow({ stdout: keep, stderr: keep });
    signal?.removeEventListener("abort", stop);
    if (outcome) connection.visit.fail(outcome);
    connection.visit.signal.throwIfAborted();
    await disk.fetch("step");
    return code;
  };

  adopt(workspace: Workspace, purpose: Purpose): Promise<string[]> {
    return this.ground.disk.adopt(workspace, purpose);
  }

  disown(): Promise<void> {
    return this.ground.disk.disown();
  }

  async hasLeftovers(): Promise<boolean> {
    return (await this.ground.connection.texts("tree STEP")).join("") !== "";
  }

  async close(outcome: Outcome): Promise<Outcome> {
    const { connection } = this.ground;
    const isClean = await connection.close();
    // These are what a worker looks like whose job was ended under it.
    const isUnexplained = outcome.status === "FAILED" && /crashed|exit-code|lost|setup|verify/.test(outcome.reason);
    const verdict = isUnexplained ? await connection.route.verdict() : undefined;
    await connection.route.leave(isClean);
    return verdict ?? outcome;
  }
}
