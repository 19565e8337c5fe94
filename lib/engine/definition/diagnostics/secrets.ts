const STRING = String.raw`"(?:[^"\\\n]|\\.)*"`;

/** These go by the text and not by its tree, because the file may have a syntax error. */
const ENV = new RegExp(String.raw`("env"\s*:?)((?:${STRING}|[^}])*)`, "g");
const NAME_OR_VALUE = new RegExp(String.raw`("\w+"\s*:)|${STRING}|[^\s{},]+`, "g");

/** Returns JSON text with the values under each `env` replaced by as many stars, so that every position stays. */
export const withoutEnvValues = (text: string): string =>
  text.replace(
    ENV,
    (_, key: string, body: string) => key + body.replace(NAME_OR_VALUE, (all, name) => name ?? "*".repeat(all.length)),
  );
