import { join } from "node:path";
import { execa } from "execa";
import { describe, test, vi } from "vitest";
import type { AgentCli, Probe } from "../../../lib/engine/providers/provider.ts";
import { checkLogin } from "../../../lib/features/setup/login-check.ts";
import { AGENTS } from "./agents.ts";
import { billOf, conversationOf, eventsOf, finalMessageOf, responsesOf, resultOf } from "./events.ts";
import { contentOf, startRig } from "./rig.ts";

vi.setConfig({ maxConcurrency: 2 });

/** About 300 KB. */
const LONG_PROMPT = `${"\"double\" 'single' `ticks` $(date) $HOME \\n ü\t tab\n".repeat(6000)}The end.`;

describe.concurrent.for(AGENTS)("the real $name", (agent) => {
  const { provider } = agent;

  test("gets a 300 KB prompt whole, and is metered alone when resumed", async (context) => {
    const { expect } = context;
    const rig = await startRig(agent, context);
    const command =
      'cd / && for n in 1 2; do echo "$(echo $n)" >> "$TMPDIR/lines"; done && mkdir "$TMPDIR/d" && rm -r "$TMPDIR/d"';
    const script = ["@usage 1200 3000 150", "@say Looking.", `@shell ${command}`, "@say First answer.", LONG_PROMPT];
    const first = await rig.run(rig.request({ type: "code-run" }), script);
    expect(resultOf(first.events), first.stderr).toEqual({ outcome: "success" });
    expect(rig.sent[0]?.includes(JSON.stringify(LONG_PROMPT).slice(1, -1))).toBe(true);
    expect(contentOf(join(rig.model.home, "tmp/lines"))).toBe("1\n2\n");
    expect(billOf(responsesOf(first.events))).toEqual({ input: 2400, cached: 6000, output: 300 });
    expect(responsesOf(first.events).map(({ model, next }) => [model?.split("/").at(-1), next])).toEqual([
      [rig.model.ledger()[0]?.model, "tool"],
      [rig.model.ledger()[0]?.model, agent.name === "gemini" ? undefined : "end"],
    ]);

    const conversation = conversationOf(first.events) ?? null;
    const second = await rig.run(rig.request({ type: "code-run" }, { conversation }), [
      "@usage 500 5000 70",
      "@say Second answer.",
    ]);
    expect(resultOf(second.events), second.stderr).toEqual({ outcome: "success" });
    expect(conversationOf(second.events)).toBe(conversation);
    expect(rig.sent.at(-1)?.includes("First answer.")).toBe(true);
    expect(finalMessageOf(second.events)).toBe("Second answer.");
    expect(billOf(responsesOf(second.events))).toEqual({ input: 500, cached: 5000, output: 70 });
    for (const { scope, models } of eventsOf(second.events, "totals")) {
      expect(billOf(models).output).toBe(scope === "run" ? 70 : 370);
    }
    expect(rig.model.ledger(), "no request besides the three").toHaveLength(3);
  });

  test("tells whether it is logged in without asking the model", async (context) => {
    const rig = await startRig(agent, context);
    const isLoggedIn = (env: Record<string, string | undefined>) => {
      const probe: Probe = async (args) => {
        const options = { cwd: rig.root, env, extendEnv: false, reject: false, all: true, stdin: "ignore" } as const;
        const { exitCode, all } = await execa(provider.cli?.executable ?? "", args, options);
        return { exitCode, output: all };
      };
      return checkLogin({ name: agent.name, cli: provider.cli as AgentCli }, env, probe).then(
        ({ status }) => status === "ok",
      );
    };
    const newUser = { PATH: rig.model.env.PATH, HOME: rig.base, CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1" };
    context.expect([await isLoggedIn(rig.model.env), await isLoggedIn(newUser)]).toEqual([true, false]);
    context.expect(rig.sent).toEqual([]);
  });
});
