import type { Environment } from "../provider.ts";
import { without } from "../variables.ts";

/** With SANDBOX set, a worker's Gemini CLI would assume that it is in its sandbox already. */
const SESSION_VARIABLES = ["GEMINI_CLI(_IN_SHELL|_NO_RELAUNCH|_TRUST_WORKSPACE)?", "SANDBOX"];

/** Gemini CLI sets these for its commands. They would keep a worker from the user's credential helper and keyring. */
const SHELL_VALUES: Environment = {
  GIT_CONFIG_SYSTEM: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_ASKPASS: "",
  SSH_ASKPASS: "",
  DISPLAY: "",
  DBUS_SESSION_BUS_ADDRESS: "",
};

/** It also appends these git settings to the user's own in GIT_CONFIG_KEY_n. */
const GIT_OVERRIDE =
  /^(credential\.helper|core\.(fsmonitor|hooksPath|sshCommand|editor)|sequence\.editor)=$|^core\.pager=cat$/;

export function withoutSession(env: Environment): Environment {
  if (!env.GEMINI_CLI) return env;
  const blanked = Object.keys(SHELL_VALUES).filter((name) => env[name] === SHELL_VALUES[name]);
  return without(withoutGitOverrides(env), [...SESSION_VARIABLES, ...blanked]);
}

function withoutGitOverrides(env: Environment): Environment {
  let count = Number(env.GIT_CONFIG_COUNT);
  const added: string[] = [];
  while (GIT_OVERRIDE.test(`${env[`GIT_CONFIG_KEY_${count - 1}`]}=${env[`GIT_CONFIG_VALUE_${count - 1}`]}`)) {
    count--;
    added.push(`GIT_CONFIG_(KEY|VALUE)_${count}`);
    // This is the first that it adds, so a like setting before it is the user's.
    if (env[`GIT_CONFIG_KEY_${count}`] === "credential.helper") break;
  }
  if (added.length === 0) return env;
  return { ...without(env, [...added, "GIT_CONFIG_COUNT"]), ...(count > 0 && { GIT_CONFIG_COUNT: `${count}` }) };
}
