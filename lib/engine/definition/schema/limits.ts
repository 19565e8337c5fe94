const MIB = 1024 * 1024;

/** These limits are far above real use. They bound the time and memory that a faulty file can take. */
export const LIMITS = {
  fileBytes: 16 * MIB,
  lineLength: 8_000_000,
  nesting: 32,
  values: 1_000_000,
  /** The most entries in one list or object, and so also the most workers. */
  entries: 20_000,
  /** The size of all workers as JSON, including what they inherit. One long default is repeated in each. */
  resolvedBytes: 32 * MIB,
  idBytes: 128,
  promptBytes: 8 * MIB,
  /** A result is kept in the journal. */
  resultBytes: MIB,
  problemsShown: 50,
} as const;

export const mebibytes = (bytes: number): string => `${bytes / MIB} MiB`;

/** Formats a count with thousands separators. `toLocaleString` would load the locale data for this alone. */
export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");
