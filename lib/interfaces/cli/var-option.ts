import { InvalidArgumentError, Option } from "commander";
import type { Vars } from "../../engine/definition/definition.ts";

export interface VarOption {
  var?: Vars;
}

/** Returns the option `--var name=value`, which may be repeated. */
export const varOption = (): Option =>
  new Option("--var <name=value>", "give one of the fleet's vars a value; repeatable").argParser(
    (text: string, earlier: Vars | undefined): Vars => {
      const split = text.indexOf("=");
      if (split < 1) throw new InvalidArgumentError("Write it as name=value.");
      return { ...earlier, [text.slice(0, split)]: text.slice(split + 1) };
    },
  );
