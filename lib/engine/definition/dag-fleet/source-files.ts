/** The endings of a program's source files. Shell scripts and Makefiles are left out: they only start the program. */
const SOURCE_ENDINGS = "py js mjs cjs ts mts rb jl r R lua pl php go rs c cc cpp cu java".split(" ");

const NAMES_OF_SCORING = ["eval", "bench", "test", "score", "scoring", "measure", "metric", "check", "verif", "grade"];

export const isSourceFile = (path: string): boolean => SOURCE_ENDINGS.some((ending) => path.endsWith(`.${ending}`));

/**
 * An autoresearch fleet need not say which file is to be changed, and its command often runs that very file, as
 * `uv run train.py` does. This tells such a file from one like `eval.py` by its name.
 */
export function looksLikeSubject(path: string): boolean {
  const words = path
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^a-z]+/);
  return isSourceFile(path) && !words.some((word) => NAMES_OF_SCORING.some((name) => word.startsWith(name)));
}
