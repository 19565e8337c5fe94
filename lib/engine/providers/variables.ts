import type { Environment } from "./provider.ts";

/** Returns the environment without the variables whose whole names match one of the regular expressions. */
export function without(env: Environment, patterns: string[]): Environment {
  const unwanted = new RegExp(`^(?:${patterns.join("|")})$`);
  return Object.fromEntries(Object.entries(env).filter(([name]) => !unwanted.test(name)));
}
