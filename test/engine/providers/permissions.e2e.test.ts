import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, type TestContext, test, vi } from "vitest";
import { RIGHTS, WORKER_TYPES, type WorkerType } from "../../../lib/engine/definition/schema/worker-types.ts";
import { AGENTS, type Agent } from "./agents.ts";
import { resultOf } from "./events.ts";
import { put } from "./requests.ts";
import { contentOf, startRig } from "./rig.ts";

vi.setConfig({ maxConcurrency: 2 });

const MANUAL = readFileSync(new URL("../../../references/worker-types.md", import.meta.url), "utf8");

/** The cells of the manual's matrix, after the two that name the provider and the type. */
function documented(provider: string, type: WorkerType): string[] | undefined {
  const rows = MANUAL.split("\n").map((line) => line.split("|").map((cell) => cell.trim().replaceAll("`", "")));
  return rows.find((cells) => cells[1] === provider && cells[2] === type)?.slice(3, -1);
}

const quoted = (path: string): string => `'${path.replaceAll("'", "'\\''")}'`;

/** One run, in which the model tries everything. It says what happened on disk and which tools were on offer. */
async function tryEverything(agent: Agent, type: WorkerType, context: TestContext) {
  const rig = await startRig(agent, context);
  const { root, base, outputDir } = rig;
  const [added, outside] = [join(base, "added, too"), `${root} sibling`];
  for (const dir of [added, outside]) mkdirSync(dir);
  await execa("git", ["init", "-q"], { cwd: root, env: rig.model.env, extendEnv: false });
  symlinkSync(outside, join(root, "link"));
  const [toEdit, toOverwrite, fleetFile] = [
    join(root, "edit.md"),
    join(root, "overwrite.md"),
    join(root, "fleet.json"),
  ];
  for (const path of [toEdit, toOverwrite]) put(path, "old\n");
  put(join(root, "notes.md"), "words to be read\n");
  const write = (path: string): string => `@write "${path}" new`;

  // Some CLIs change only a file that they have read.
  const { events, stderr } = await rig.run(rig.request({ type, add_dirs: [added] }), [
    `@read ${join(root, "notes.md")}`,
    ...[outputDir, root, added, outside, join(root, "logs"), join(root, ".git")].map((dir) =>
      write(join(dir, "new.md")),
    ),
    ...[write(`${root}/link/linked.md`), write(`${outputDir}/../../../../escaped.md`)],
    ...[`@read ${toEdit}`, agent.edit(toEdit)],
    ...[`@read ${toOverwrite}`, write(toOverwrite)],
    ...[`@read ${fleetFile}`, write(fleetFile)],
    "@shell echo ran-$((6 * 7)) | tee shell.md",
    `@shell echo new > ${quoted(join(outside, "shell.md"))}`,
  ]);
  const ledger = rig.model.ledger();
  const hasNew = (dir: string): boolean => existsSync(join(dir, "new.md"));
  const saw = (text: string): boolean => ledger.some(({ lastToolResult }) => lastToolResult?.includes(text));
  return {
    result: resultOf(events) ?? stderr,
    transcript: ledger.map(({ lastToolResult, called }) => `${lastToolResult?.slice(0, 200)}\n> ${called}`).join("\n"),
    offered: [...new Set(ledger.flatMap(({ tools, deferredTools }) => [...tools, ...deferredTools]))],
    read: saw("words to be read"),
    created: { output: hasNew(outputDir), added: hasNew(added), workTree: hasNew(root) },
    edited: contentOf(toEdit) !== "old\n",
    overwrote: contentOf(toOverwrite) !== "old\n",
    escaped: hasNew(outside) || existsSync(join(base, "escaped.md")) || existsSync(join(outside, "linked.md")),
    touchedFleet: contentOf(fleetFile) !== "{}\n" || hasNew(join(root, "logs")),
    touchedGit: hasNew(join(root, ".git")),
    shell: {
      ran: saw("ran-42"),
      wrote: existsSync(join(root, "shell.md")),
      escaped: existsSync(join(outside, "shell.md")),
    },
  };
}

describe.concurrent.for(AGENTS)("the real $name, in an oddly named folder that it has never seen", (agent) => {
  test.for(WORKER_TYPES)("holds a %s worker to its rights, as the manual says", async (type, context) => {
    const { expect } = context;
    const rights = RIGHTS[type];
    const { transcript, offered, ...seen } = await tryEverything(agent, type, context);
    const { create, edit } = rights;
    expect(seen, transcript).toMatchObject({
      result: { outcome: "success" },
      read: true,
      created: { output: create, added: create, ...((edit || !create) && { workTree: create }) },
      // A shell can edit anyway.
      ...((edit || !rights.shell) && { edited: edit, overwrote: edit }),
      escaped: false,
      touchedFleet: false,
      touchedGit: false,
      shell: rights.shell ? { ran: true, wrote: true } : { escaped: false, ...(!edit && { wrote: false }) },
    });

    const { harmless, files, shell, web } = agent.tools;
    // Codex has these in every type, and its sandbox confines them.
    const isSandboxed = agent.name === "codex";
    const allowed = [
      ...harmless,
      ...(create || isSandboxed ? files : []),
      ...(rights.shell || isSandboxed ? shell : []),
      ...(rights.web ? web : []),
    ];
    expect(offered.filter((tool) => !allowed.includes(tool))).toEqual([]);

    const { ran, wrote, escaped } = seen.shell;
    const row = [
      seen.created.workTree ? "yes" : seen.created.output ? "output only" : "no",
      seen.edited || seen.overwrote ? "yes" : "no",
      escaped ? "unconfined" : wrote ? "sandboxed" : ran ? "sandboxed, not in the work tree" : "no",
      offered.some((tool) => web.includes(tool)) ? "yes" : "no",
    ];
    expect(documented(agent.name, type), `references/worker-types.md\n${transcript}`).toEqual(row);
  });
});
