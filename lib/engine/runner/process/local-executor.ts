import { sizeOf } from "../../../system/fs/files.ts";
import { refreshMembers, signalTree } from "../../../system/process/process-tree.ts";
import { TRAITS } from "../../../system/process/traits.ts";
import { refuseLinksOut, withoutLinksOut } from "../../confine/links.ts";
import { type OpenSandbox, openSandbox } from "../../confine/local.ts";
import type { Executor, Job } from "../../hosts/executor.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { checkedInvocation } from "../../providers/checked-invocation.ts";
import type { Provider } from "../../providers/provider.ts";
import { requestFor } from "../../providers/request.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { logFinder, logOf } from "../../streams/log-places.ts";
import { type AttemptContext, currentRecord, sandboxOwnerOf } from "../attempt/context.ts";
import { type AgentProcess, attemptProcessTree, startAgent, stopAgent, writeInvocationFiles } from "./agent-process.ts";
import { followHiddenProcesses } from "./hidden-processes.ts";
import { locateLog } from "./locate-log.ts";
import { type OutputPipes, type PipeReader, readPipe } from "./pipes.ts";

/** Returns the executor for this machine, which has no files to copy anywhere. */
export function localExecutor(context: AttemptContext, takePipes: () => OutputPipes): Executor {
  const { root, token, scratch } = context;
  return {
    async prepare({ worker, prompt, budgetUsd, conversation, slashCommand }) {
      const provider = providerNamed(worker.provider);
      const { sessionLog, savedLog, interrupt } = provider;
      if (worker.confine) refuseLinksOut(worker);
      const request = requestFor(root, worker, { budgetUsd, conversation, slashCommand, scratchDir: scratch });
      const invocation = withoutLinksOut(request, () => checkedInvocation(provider, request));
      const { env } = request;
      let sandbox: OpenSandbox | undefined;
      async function cleanUp(): Promise<void> {
        warnOnFailure(`clean up after ${worker.id}`, () => provider.cleanUp?.(request));
        await sandbox?.close();
      }
      let agent: AgentProcess | undefined;
      const log = logOf(provider);
      const finder = log && logFinder(root, log, env);
      const locate = (id: string): string | undefined => finder && locateLog(finder, id, agent?.tree);
      const earlier = conversation === null ? undefined : locate(conversation);
      return {
        sessionLog: sessionLog && { log: { ...sessionLog, locate }, env, offset: earlier ? sizeOf(earlier) : 0 },
        savedLog: savedLog && { log: { ...savedLog, locate }, env },
        earlierLog: provider.hasCumulativeTotals ? earlier : undefined,
        startWatcher: invocation.startWatcher,
        async start() {
          // A sandbox can make only a file writable that exists.
          writeInvocationFiles(invocation, scratch);
          if (worker.confine) {
            const owner = sandboxOwnerOf(context);
            sandbox = await openSandbox({
              root,
              request,
              confinement: worker.confine,
              invocation,
              purpose: "agent",
              owner,
            });
          }
          const pipes = takePipes();
          const workspace = currentRecord(context)?.work?.path;
          agent = await startAgent({ request, invocation, prompt, token, pipes, workspace, sandbox }).catch(
            async (error) => {
              await sandbox?.close();
              throw error;
            },
          );
          context.guard?.watch(agent);
          const job = jobOf(agent, pipes, interrupt, cleanUp);
          if (TRAITS.showsEveryEnvironment) return job;
          return { ...job, hiddenJobsOf: followHiddenProcesses(agent, request.worker.cwd, scratch) };
        },
      };
    },
    collect: async (finalMessage) => finalMessage,
    openWorkspace: async () => [],
    removeWorkspace: async () => {},
    hasLeftovers: async () => refreshMembers(attemptProcessTree(token, null)).length > 0,
    close: async (outcome) => outcome,
  };
}

function jobOf(
  { id, tree, exited }: AgentProcess,
  pipes: OutputPipes,
  interrupt: Provider["interrupt"],
  cleanUp: () => Promise<void>,
): Job {
  let readers: PipeReader[] = [];
  let stopping: Promise<void> | undefined;
  return {
    id,
    follow({ stdout, stderr }) {
      readers = [readPipe(pipes.stdout.fd, stdout), readPipe(pipes.stderr.fd, stderr)];
      return exited;
    },
    drain: () => readers[0]?.drain(),
    stop() {
      stopping ??= stopAgent(id, tree, interrupt);
    },
    kill: () => void signalTree(tree, "SIGKILL"),
    async finish() {
      try {
        await (stopping ?? stopAgent(null, tree, interrupt));
        for (const reader of readers) reader.drain();
        await cleanUp();
      } finally {
        for (const reader of readers) reader.close();
      }
    },
  };
}
