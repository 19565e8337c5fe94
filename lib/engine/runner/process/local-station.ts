import { signalTree, survey } from "../../../system/process/process-tree.ts";
import type { Job, Station } from "../../hosts/station.ts";
import { providerNamed } from "../../providers/catalog.ts";
import type { Provider } from "../../providers/provider.ts";
import { requestFor } from "../../providers/request.ts";
import type { Assignment } from "../attempt/assignment.ts";
import { sideOffsetOf } from "../attempt/side-file.ts";
import { type AgentProcess, startAgent, stopAgent, treeOf } from "./agent-process.ts";
import { type OutputPipes, openPipes, type PipeReader, readPipe } from "./pipes.ts";

/** This machine, where nothing has to travel. `guarded` are the pipes as they were opened for the guard. */
export function localStation({ root, token }: Assignment, scratchDir: string, guarded: OutputPipes): Station {
  let unused: OutputPipes | undefined = guarded;
  return {
    async prepare({ worker, prompt, ...facts }) {
      const provider = providerNamed(worker.provider);
      const { sideFile, interrupt } = provider;
      const request = requestFor(root, worker, { ...facts, scratchDir });
      const invocation = provider.invocation(request);
      const { env } = request;
      return {
        side: sideFile && { sideFile, env, offset: sideOffsetOf(sideFile, facts.conversation, env) },
        async start() {
          const pipes = unused ?? openPipes(scratchDir);
          unused = undefined;
          return jobOf(await startAgent({ request, invocation, prompt, token, pipes }), pipes, interrupt);
        },
      };
    },
    collect: async (finalMessage) => finalMessage,
    adopt: async () => [],
    disown: async () => {},
    hasLeftovers: async () => survey(treeOf(token, null)).length > 0,
    close: async (outcome) => outcome,
  };
}

function jobOf({ id, tree, exited }: AgentProcess, pipes: OutputPipes, interrupt: Provider["interrupt"]): Job {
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
      await (stopping ?? stopAgent(null, tree, interrupt));
      for (const reader of readers) reader.drain();
      for (const reader of readers) reader.close();
    },
  };
}
