type Entry = [summary: string, example: string];

/** Every command, as `fleet --help` groups them. Each is one file in bin/. */
const COMMAND_GROUPS: Record<string, Record<string, Entry>> = {
  "Run a fleet": {
    launch: ["Start the workers that are not DONE yet", "fleet launch ./my-fleet --wait"],
    status: ["Show each worker's state and cost, and what needs you", "fleet status my-fleet --watch"],
    kill: ["Stop one worker, or the whole fleet", "fleet kill my-fleet tests"],
    "relaunch-worker": ["Run one worker again, with your edits", "fleet relaunch-worker my-fleet tests"],
    report: ["Write a report in Markdown", "fleet report my-fleet --output report.md"],
    view: ["Show what one worker is doing, or did", "fleet view my-fleet tests --follow"],
    feed: ["Show what all workers do, in time order", "fleet feed my-fleet --type tool --follow"],
    run: ["Run what is out of date in the foreground, for CI and scripts", "fleet run ./my-fleet --timeout 30m"],
  },
  "Write a fleet": {
    init: [
      "Write a starter fleet, or one from a recipe or another fleet",
      "fleet init bugs --from survey-and-fix --var area=src",
    ],
    validate: ["Check fleet.json and the prompts", "fleet validate ./my-fleet"],
    dag: ["Show the dependencies", "fleet dag ./my-fleet --mermaid"],
  },
  "Steer a fleet": {
    list: ["List the registered fleets", "fleet list --json"],
    serve: ["Show every fleet in a web page, and serve the HTTP API", "fleet serve --open"],
    attach: ["Open the fleet's tmux session, or a worker's window", "fleet attach my-fleet tests"],
    wait: ["Wait until the fleet, or some workers, have settled", "fleet wait my-fleet --timeout 30m"],
    accept: ["Call an ended worker DONE", "fleet accept my-fleet tests"],
    pause: ["Start nothing new", "fleet pause my-fleet"],
    resume: ["Go on after a pause, a crash or an edit of fleet.json", "fleet resume my-fleet --lost"],
    reset: ["Move all results to archive/, and keep the prompts", "fleet reset my-fleet"],
  },
  "Hand out work": {
    spawn: ["Add one worker and start it", 'fleet spawn "Fix the flaky login test" --wait'],
    start: ["Start a held worker", "fleet start my-fleet deploy"],
    plan: ["Have an agent write a fleet for a goal", 'fleet plan "Port the parser to Rust" --dir port'],
    backlog: ["Keep tasks, goals and audits, and run them", 'fleet backlog add "Make search ignore accents"'],
    import: ["Write a fleet from GitHub issues, Linear tickets or a list", "fleet import github 12 14 --dir fixes"],
    message: ["Tell a worker something", 'fleet message my-fleet tests "Use the new fixture"'],
    mcp: ["Serve these operations to an agent over MCP", "fleet mcp --http --max-budget 2"],
    "install-skill": ["Teach Claude Code, Codex and Gemini CLI to use fleets", "fleet install-skill claude"],
  },
  "Ask your projects": {
    projects: ["List your projects, or show which depends on which", "fleet projects --graph --mermaid"],
    ask: ["Put a question to one of your repositories, or to many", 'fleet ask "shop-*" "Where is tax added?"'],
    recall: ["Search past questions, answers and workers' results", 'fleet recall "retry backoff" --project api'],
  },
  "Work in git": {
    diff: ["Show what isolated workers changed", "fleet diff my-fleet tests --stat"],
    merge: ["Merge workers' branches, verifying each result", "fleet merge my-fleet --into integration"],
    clean: ["Remove the workspaces and branches that are merged", "fleet clean my-fleet"],
  },
  "Money and set-up": {
    usage: ["Show what all fleets have spent", "fleet usage --since 30d --by model"],
    prices: ["Show the rates in use, or refresh them", "fleet prices --update"],
    doctor: ["Check tmux, git, the agent CLIs and your settings", "fleet doctor"],
    hosts: ["List and check the machines that workers can run on", "fleet hosts my-fleet --check"],
  },
};

export const COMMANDS: ReadonlyMap<string, Entry> = new Map(Object.values(COMMAND_GROUPS).flatMap(Object.entries));

export function overview(): string {
  const width = Math.max(...[...COMMANDS.keys()].map((name) => name.length)) + 2;
  const groups = Object.entries(COMMAND_GROUPS).map(([title, commands]) =>
    [`${title}:`, ...Object.entries(commands).map(([name, [summary]]) => `  ${name.padEnd(width)}${summary}`)].join(
      "\n",
    ),
  );
  return [
    "Usage: fleet <command> [options]",
    "make for coding agents: runs agent CLIs as a DAG of workers in tmux, each with a dollar cap and a tool allowlist.",
    ...groups,
    "<fleet> is a registered name, a folder or a fleet.json, and may be left out in its folder.\n`fleet <command> --help` has options and an example.\n",
  ].join("\n\n");
}
