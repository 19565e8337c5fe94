/**
 * The part of the plugin that adds records to stdout. OpenCode's own records name no model, show a tool call only when it
 * has ended, and leave out sub-agents, retries and the end of the run. They are also printed a moment later than these.
 *
 * OpenCode reports a response's usage only once its tool calls have ended, and on a signal it exits at once and leaves its
 * commands running. So on SIGTERM the plugin ends the calls, waits for the usage, and then exits.
 */
export const REPORTER = String.raw`
import { ChildProcess, spawnSync } from "node:child_process";
import { appendFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";

const STOP_WAIT_MS = 4000;

function childPids() {
  if (!exists("/proc/self/task")) return spawnSync("pgrep", ["-P", String(process.pid)], { encoding: "utf8" }).stdout ?? "";
  const childrenOf = (thread) => "/proc/self/task/" + thread + "/children";
  return readdirSync("/proc/self/task").map(childrenOf).filter(exists).map((path) => readFileSync(path, "utf8")).join(" ");
}

// Each command leads a process group. Whatever this misses is ended by the runner.
function endCommands() {
  for (const pid of childPids().match(/\d+/g) ?? []) spawnSync("/bin/sh", ["-c", "kill -s TERM -- -" + pid + " || kill " + pid]);
}

// OpenCode does not notice that a command has ended unless it has an exit code.
function reportSignalsAsExitCodes() {
  const { emit } = ChildProcess.prototype;
  ChildProcess.prototype.emit = function (name, ...args) {
    const isSignalled = (name === "exit" || name === "close") && args[0] === null;
    return emit.call(this, name, ...(isSignalled ? [143, null] : args));
  };
}

const nameOf = (model) => model.providerID + "/" + model.id;

function touch(path) {
  mkdirSync(dirname(path), { recursive: true });
  appendFileSync(path, "");
}

// An interactive session draws on stdout.
function startUsageLog(path) {
  const models = new Map();
  touch(path);
  return {
    onRequest: ({ sessionID, model }) => void models.set(sessionID, nameOf(model)),
    onEvent({ type, properties: { part } }) {
      if (type !== "message.part.updated" || part.type !== "step-finish" || !models.has(part.sessionID)) return;
      const { id, tokens, cost } = part;
      const response = { type: "fleet_response", timestamp: new Date(), id, model: models.get(part.sessionID), tokens, cost };
      appendFileSync(path, JSON.stringify(response) + "\n");
    },
  };
}

function startReporter(client, { servers, conversations }) {
  const models = new Map();
  // By session: the calls of the response whose usage is still to come.
  const calls = new Map();
  let main;
  let last = {};
  // The runner kills an agent that reports a response after the signal, so these are written together at the exit.
  let heldBack;

  function report(type, sessionID, fields) {
    const line = JSON.stringify({ type, timestamp: Date.now(), sessionID: main, isSubAgent: sessionID !== (main ?? sessionID), ...fields });
    if (heldBack) heldBack.push(line + "\n");
    else process.stdout.write(line + "\n");
  }

  const exit = () => process.stdout.write(heldBack.splice(0).join(""), () => process.exit(143));

  function refuseIfStopping() {
    if (heldBack) throw new Error("The worker is being stopped.");
  }

  process.on("SIGTERM", () => {
    heldBack ??= [];
    if (!calls.has(main)) return exit();
    setTimeout(exit, STOP_WAIT_MS);
    for (const id of models.keys()) if (!calls.has(id)) client.session.abort({ path: { id } });
    reportSignalsAsExitCodes();
    // A call that has begun may not have started its command yet.
    endCommands();
    setInterval(endCommands, 250);
  });

  function onCall({ id, sessionID, tool, state }) {
    if (state.status === "pending") return;
    const started = calls.get(sessionID) ?? new Set();
    const texts = Object.entries(state.input ?? {}).filter(([, value]) => typeof value === "string");
    const input = Object.fromEntries(texts.map(([key, value]) => [key, value.slice(0, 2000)]));
    if (state.status === "running" && !started.has(id)) {
      calls.set(sessionID, started.add(id));
      report("fleet_call", sessionID, { tool, input });
    }
    if (state.status !== "running" && sessionID !== main && started.delete(id)) {
      const { error, output, metadata } = state;
      const ended = { status: state.status, input, error, output: output?.slice(-2000), metadata: { exit: metadata?.exit } };
      report("fleet_call_end", sessionID, { part: { id, tool, state: ended } });
    }
  }

  function onResponse({ id, sessionID, tokens, cost, reason: finish }) {
    const callsTool = calls.delete(sessionID) || finish === "tool-calls";
    if (sessionID === main) last = { id, reason: callsTool ? "tool-calls" : finish };
    report("fleet_response", sessionID, { id, model: models.get(sessionID), tokens, cost, callsTool });
    if (heldBack && sessionID === main) exit();
  }

  async function requireServers(sessionID) {
    const { data } = await client.mcp.status();
    const server = servers.find((name) => data[name]?.status !== "connected");
    if (server === undefined) return;
    report("fleet_no_server", sessionID, { server, cause: data[server]?.error ?? data[server]?.status });
    throw new Error("An MCP server is missing.");
  }

  return {
    refuseIfStopping,
    async onRequest({ sessionID, model }) {
      if (main === undefined && servers.length > 0) await requireServers(sessionID);
      refuseIfStopping();
      if (main === undefined && conversations) touch(join(conversations, sessionID));
      main ??= sessionID;
      models.set(sessionID, nameOf(model));
      report("fleet_request", sessionID, { model: models.get(sessionID) });
    },
    onEvent({ type, properties: { part, sessionID, status, error } }) {
      if (type === "message.part.updated" && part.type === "tool") onCall(part);
      if (type === "message.part.updated" && part.type === "step-finish") onResponse(part);
      if (type === "session.error" && sessionID && main === undefined) report("fleet_error", sessionID, { error });
      if (type !== "session.status") return;
      if (status.type === "retry") report("fleet_retry", sessionID, { message: status.message, next: status.next });
      if (status.type === "idle" && sessionID === main && !heldBack) report("fleet_end", sessionID, last);
    },
  };
}
`;
