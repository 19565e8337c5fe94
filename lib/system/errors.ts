export const EXIT = { failed: 1, badInput: 2, conflict: 3, timedOut: 124 } as const;

/** A failure that the user can act on: it is printed as it is, with no stack trace. */
export class FleetError extends Error {
  override readonly name = "FleetError";

  /** Compares by name, since each bundle has its own copy of this class. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Error && value.name === "FleetError";
  }

  constructor(
    message: string,
    readonly exitCode: number = EXIT.failed,
  ) {
    super(message);
  }
}

export const badInput = (message: string): FleetError => new FleetError(message, EXIT.badInput);

/** Bad input that names something that does not exist. Over HTTP it is a 404. */
export const notFound = (message: string): FleetError => Object.assign(badInput(message), { code: "ENOENT" });

export const conflict = (message: string): FleetError => new FleetError(message, EXIT.conflict);

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The `ENOENT`-style code of a failed system call. */
export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** Returns what `action` returns, or undefined if it fails with one of these codes. Any other error is thrown. */
export function unlessCode<T>(codes: readonly string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (codes.includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}
