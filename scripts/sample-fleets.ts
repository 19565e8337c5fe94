import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Machine } from "../bench/machine.ts";

// Fleets that really run, for screenshots. Their agents are shell scripts that print what Claude Code would.

const STAND_IN = `#!/bin/sh
cat >/dev/null
model=claude-sonnet-4-6 tokens=0
echo '{"type":"system","subtype":"init","session_id":"'$WORKER_ID'","model":"'$model'"}'
say() {
  sleep $1
  tokens=$((tokens + $2))
  printf '{"type":"assistant","message":{"id":"m%s","model":"%s","usage":{"input_tokens":0,"output_tokens":%s},"content":[{"type":"text","text":"%s"},{"type":"tool_use","id":"t","name":"Read","input":{"file_path":"src/%s.ts"}}]}}\\n' $tokens $model $2 "$3" $WORKER_ID
}
. "$HOME/$WORKER_ID.sh"
echo done >"$WORKER_ID.ts"
echo '{"type":"result","subtype":"success","is_error":false,"total_cost_usd":'$((tokens * 15))e-6'}'
`;

/** Each worker's dependencies, its script, and other settings. `say SECONDS TOKENS TEXT` is one response. */
type Cast = Record<string, [after: string[], script: string, settings?: object]>;

const WORKS_ON = "sleep 900";

const CHECKOUT: Cast = {
  survey: [[], "say 1 9000 'Reading the checkout.'; say 2 12000 'Three modules call the old payment API.'"],
  schema: [["survey"], "say 1 14000 'Writing the migration.'; say 3 21000 'Added payment_intents, with a rollback.'"],
  "api-client": [["survey"], "say 2 26000 'Porting the client.'; say 4 31000 'Requests now carry idempotency keys.'"],
  "cart-ui": [["survey"], "say 2 17000 'Changing the form.'; say 3 11000 'The cart shows the new payment states.'"],
  webhooks: [
    ["schema", "api-client"],
    "say 1 22000 'Checking signatures.'; say 2 19000 'Handled all six events.'",
    { verify: ["sh test.sh webhooks"] },
  ],
  refunds: [["api-client"], `say 2 18000 'Reading the ledger.'; say 3 24000 'Rounding partial refunds.'; ${WORKS_ON}`],
  receipts: [["cart-ui"], `say 3 12000 'Reading the templates.'; say 4 9000 'Adding tax lines.'; ${WORKS_ON}`],
  "e2e-tests": [["webhooks", "refunds"], ""],
  docs: [["refunds", "receipts"], ""],
  review: [["e2e-tests", "docs"], ""],
};

const AUDIT: Cast = {
  inventory: [[], "say 1 15000 'Listed 41 direct dependencies.'"],
  licences: [["inventory"], "say 1 23000 'All licences are compatible.'"],
  advisories: [["inventory"], "say 2 34000 'Two advisories apply; both have fixes.'"],
  summary: [["licences", "advisories"], "say 1 8000 'Wrote the summary.'"],
};

const SEARCH: Cast = {
  profile: [[], "say 2 27000 'The tokenizer takes 60% of the time.'"],
  tokenizer: [["profile"], `say 2 41000 'Replacing the regular expressions.'; ${WORKS_ON}`],
  benchmark: [["tokenizer"], ""],
};

function makeRepository({ dir, run }: Machine): string {
  const repo = join(dir, "shop");
  run("git", "init", "-b", "main", repo);
  writeFileSync(join(repo, "test.sh"), 'sleep 2; [ "$1" != webhooks ]\n');
  run("git", "-C", repo, "add", ".");
  run("git", "-C", repo, "-c", "user.name=User", "-c", "user.email=user@example.com", "commit", "-m", "Start");
  return repo;
}

/** Launches three fleets. In `checkout`, `webhooks` fails its verification while two others go on working. */
export function launchSampleFleets(machine: Machine): string[] {
  writeFileSync(join(machine.dir, "bin", "claude"), STAND_IN);
  const repo = makeRepository(machine);
  const inWorktrees = { isolation: "worktree", repo, setup: ["sleep 1"], verify: ["sh test.sh"], merge: "auto" };
  const fleets: [string, Cast, object][] = [
    ["checkout", CHECKOUT, { ...inWorktrees, max_budget_fleet: 8 }],
    ["dependency-audit", AUDIT, {}],
    ["search-speed", SEARCH, { max_budget_fleet: 5 }],
  ];
  for (const [name, cast, config] of fleets) {
    const root = join(machine.dir, name);
    const workers = Object.entries(cast).map(([id, [depends_on, script, settings]]) => {
      writeFileSync(join(machine.dir, `${id}.sh`), script);
      return { id, task: `Do the ${id} part.`, depends_on, ...settings };
    });
    mkdirSync(root);
    const definition = { config: { type: "write", max_budget_usd: 2, ...config }, workers };
    writeFileSync(join(root, "fleet.json"), JSON.stringify(definition));
    machine.fleet("launch", root);
  }
  return fleets.map(([name]) => name);
}
