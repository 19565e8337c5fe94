/** Returns the flag and its value, or no arguments if the value is empty, zero or false. */
export const option = (flag: string, value: string | number | false | null): string[] =>
  value ? [flag, `${value}`] : [];
