/** A prompt for the scripted model. The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
export const script = (...directives: string[]): string =>
  ["Follow the script.", ...directives.map((directive) => `\\@${directive}`), ""].join("\n");

/** The directive with which a reviewer answers. */
export const verdict = (word: string, comments = "It is right."): string =>
  `say ${JSON.stringify({ verdict: word, comments })}`;
