// A failure that the page can work around goes to the browser's console.

export const warn = (what: string, error: unknown): void => console.warn(`fleet could not ${what}:`, error);

/** Returns what `action` returns. If it throws, warns "could not <what>" and returns undefined. */
export function warnOnFailure<T>(what: string, action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    warn(what, error);
    return undefined;
  }
}
