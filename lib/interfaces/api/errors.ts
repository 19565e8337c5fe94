import { FleetError } from "../../system/errors.ts";
import { describeFailure } from "../../system/fs/files.ts";

/** Runs `action`, and turns any failure into the `FleetError` whose message and exit code a command would give. */
export async function withFleetErrors<T>(action: () => T | Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw asFleetError(error);
  }
}

export const asFleetError = (error: unknown): FleetError =>
  error instanceof FleetError ? error : Object.assign(new FleetError(describeFailure(error)), { cause: error });
