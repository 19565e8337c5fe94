/** Takes a line for the operator that is not the result: a warning, a change, or what is being waited for. */
export type Log = (text: string) => void;
