import type { Worker } from "./definition.ts";

/** Gives a worker that an earlier release saved, in a pin or an assignment, the defaults of the keys added since. */
export function fillAddedKeys(worker: Worker): void {
  worker.host ??= [];
  for (const host of worker.host) if (host.kind === "ssh") host.forward_agent ??= false;
  worker.ticket ??= null;
  worker.fail_on ??= [];
  worker.declare_outcome ??= true;
  worker.transient_retries ??= 0;
  worker.fallback ??= [];
  worker.inputs ??= [];
  worker.merge_strategy ??= "merge";
  worker.ports ??= [];
  for (const key of ["for_each", "when", "result_schema", "vars", "group", "review", "confine"] as const)
    worker[key] ??= null;
  worker.slash_command ??= false;
}
