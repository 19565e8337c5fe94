import { badInput, FleetError } from "../../system/errors.ts";
import type { Invocation, Provider, RunRequest } from "./provider.ts";
import { commandPrompt } from "./slash-command.ts";

/** Returns how to start the agent. It throws if the user's set-up lacks what the worker needs. */
export function checkedInvocation(provider: Provider, request: RunRequest): Invocation {
  const prompt = checkSetup(provider, request);
  return { prompt, ...provider.invocation(request) };
}

/** Returns why `checkedInvocation` would throw, for a note before the launch. */
export function setupProblem(provider: Provider, request: RunRequest): string | undefined {
  try {
    checkSetup(provider, request);
    return undefined;
  } catch (error) {
    if (error instanceof FleetError) return error.message;
    throw error;
  }
}

/** Returns the prompt of the task's command, if that is a template. */
function checkSetup({ commands, reasonNotToStart }: Provider, request: RunRequest): string | undefined {
  const { slashCommand, worker } = request;
  const reason = reasonNotToStart?.(request);
  if (reason) throw badInput(reason);
  if (!slashCommand || commands === "native") return undefined;
  if (commands) return commandPrompt(request, slashCommand, commands);
  throw badInput(
    `${worker.provider} cannot run /${slashCommand.name}: remove "slash_command", and write the task out.`,
  );
}
