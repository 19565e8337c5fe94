import { dirname, join } from "node:path";
import { execa } from "execa";
import { put, startRig } from "../rig.ts";
import { startGitHub } from "./server.ts";

/** A rig with a checkout whose origin is the GitHub stand-in. */
export async function startProject() {
  const rig = await startRig();
  put(join(rig.env.HOME, ".gitconfig"), "[user]\nname = test\nemail = test@localhost\n");
  rig.env.GIT_CONFIG_NOSYSTEM = "1";
  const github = await startGitHub(rig.dir, { ...rig.env });
  Object.assign(rig.env, github.env, { FLEET_PR_SETTLE_SECONDS: "0.1" });

  const checkout = join(rig.dir, "shop");
  const gitIn = async (cwd: string, ...args: string[]): Promise<string> =>
    (await execa("git", args, { cwd, env: rig.env, extendEnv: false })).stdout;
  const git = (...args: string[]): Promise<string> => gitIn(checkout, ...args);
  put(join(checkout, "price.txt"), "10\n");
  await git("init", "--quiet", "--initial-branch=main");
  await git("add", ".");
  await git("commit", "--message", "Start");
  await git("remote", "add", "origin", github.url);
  await git("push", "origin", "main");
  github.requests.length = 0;

  let clones = 0;
  return {
    rig,
    github,
    git,
    checkout,
    remote: github.repository,

    /** Starts a fleet whose workers open pull requests, unless they say otherwise. */
    async launch(workers: Record<string, unknown>[], config: object = {}): Promise<string> {
      const defaults = { type: "write", isolation: "worktree", repo: checkout, merge: "pr" };
      const root = rig.write({ fleet_name: "f", config: { ...defaults, ...config }, workers });
      await rig.ok("launch", root);
      return root;
    },

    /** The worker's agent runs this in its workspace, and succeeds. Gives what it was told. */
    async work(id: string, command: string): Promise<string> {
      const agent = await rig.agent(id);
      await agent.shell(command);
      await agent.succeed({ text: `Ran ${command}` });
      return agent.prompt;
    },

    /** Somebody else pushes a file to a branch. Gives the commit. */
    async pushFromElsewhere(branch: string, file: string, content: string): Promise<string> {
      const clone = join(rig.dir, `clone-${++clones}`);
      await gitIn(dirname(clone), "clone", "--branch", branch, github.repository.dir, clone);
      put(join(clone, file), content);
      await gitIn(clone, "add", ".");
      await gitIn(clone, "commit", "--message", `Change ${file}`);
      await gitIn(clone, "push");
      return gitIn(clone, "rev-parse", "HEAD");
    },
  };
}
