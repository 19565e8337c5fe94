import { join } from "node:path";
import type { CliNeeds, Mount } from "../confinement.ts";
import { homeOf, pathsIn } from "../files.ts";
import type { AgentCli, Environment, RunRequest } from "../provider.ts";

const configDir = (env: Environment): string => env.CLAUDE_CONFIG_DIR || join(homeOf(env), ".claude");

function needs({ env, worker }: RunRequest): CliNeeds {
  const dir = configDir(env);
  const conversations = join(dir, "projects", worker.cwd.replace(/[^a-zA-Z0-9]/g, "-"));
  const settings = pathsIn(dir).filter((path) =>
    /\/(settings\.json|CLAUDE\.md|agents|commands|skills|plugins|local)$/.test(path),
  );
  return {
    mounts: [
      { access: "scratch", path: dir },
      ...settings.map((path): Mount => ({ access: "read", path, isExact: true })),
      { access: "read", path: join(homeOf(env), ".claude.json") },
      { access: "write", path: join(dir, ".credentials.json") },
      { access: "write", path: conversations, creates: true },
    ],
    variables: /^(ANTHROPIC_|CLAUDE_|DISABLE_)/,
    endpoints: [env.ANTHROPIC_BASE_URL || "https://api.anthropic.com"],
  };
}

export const confinement: AgentCli["confinement"] = {
  privatePaths: (env) => [configDir(env), join(homeOf(env), ".claude"), join(homeOf(env), ".claude.json")],
  needs,
};
