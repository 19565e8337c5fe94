/** A flag and its value, or nothing where there is no value. */
export const option = (flag: string, value: string | number | false | null): string[] =>
  value ? [flag, `${value}`] : [];
