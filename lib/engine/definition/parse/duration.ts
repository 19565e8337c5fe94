const SECONDS_IN = { "": 1, s: 1, m: 60, h: 3600, d: 86_400 } as const;

export const DURATION = /^\s*(\d+(?:\.\d+)?|\.\d+)(?: ?([smhdSMHD]))?\s*$/;

/** Returns the seconds in a duration such as `90`, `90s`, `5m`, `2h` or `7d`, or undefined for any other text. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ""] = DURATION.exec(text) ?? [];
  const seconds = Number(amount) * SECONDS_IN[unit.toLowerCase() as keyof typeof SECONDS_IN];
  return Number.isFinite(seconds) ? seconds : undefined;
}
