import { onWarning } from "../../engine/state-dir/warnings.ts";
import { type Scope, watchOverview } from "../../engine/status/overview.ts";
import { describeFailure } from "../../system/fs/files.ts";
import { colorsFor } from "../render/colors.ts";
import { perform } from "./actions.ts";
import { describeActions, draw } from "./draw.ts";
import { messageText } from "./pages.ts";
import { type Effect, pressAll } from "./press.ts";
import { exitAs } from "./signals.ts";
import {
  type Action,
  initialState,
  type Message,
  type State,
  selectedRow,
  withMessage,
  withOverview,
  withSize,
  withTail,
} from "./state.ts";
import { followTail } from "./tail.ts";
import { openTerminal, terminalSize } from "./terminal.ts";

const usesTerminal = ({ name }: Action): boolean => name === "edit" || name === "attach";

/** Runs the interactive screen until `q`. Actions that are still running then are awaited, and report to `remark`. */
export async function runCockpit(scope: Scope, remark: (text: string) => void): Promise<void> {
  const colors = colorsFor(process.stdout);
  const quitting = new AbortController();
  /** The last action on each worker. The next one waits for it, so that a relaunch can follow a kill at once. */
  const queues = new Map<string, Promise<void>>();
  let state = initialState(terminalSize(), scope.registered);
  let isFrameDue = false;

  const follow = followTail((target, lines) => update(withTail(state, target, lines)));
  const terminal = openTerminal({
    onSize: (size) => update(withSize(state, size)),
    onKeys(keys) {
      const pressed = pressAll(state, keys);
      update(pressed.state);
      for (const effect of pressed.effects) if (!quitting.signal.aborted) carryOut(effect);
    },
  });

  function update(next: State): void {
    state = next;
    if (isFrameDue) return;
    isFrameDue = true;
    setImmediate(() => {
      isFrameDue = false;
      if (quitting.signal.aborted) return;
      terminal.paint(draw(state, colors));
      follow(selectedRow(state));
    });
  }

  function showMessage(tone: Message["tone"], text: string): void {
    if (quitting.signal.aborted) remark(messageText({ tone, text }));
    else update(withMessage(state, { tone, text }));
  }

  function carryOut(effect: Effect): void {
    if (effect.name === "interrupt") exitAs("SIGINT");
    // Another program is about to get the terminal, and these keys were typed ahead of it.
    else if (state.pendingActions.some(usesTerminal)) return;
    else if ("root" in effect) begin(effect);
    else if (effect.name === "suspend") terminal.suspend();
    else if (effect.name === "repaint") terminal.repaint();
    else quitting.abort();
  }

  function begin(action: Action): void {
    const key = JSON.stringify([action.root, action.id]);
    update({ ...state, pendingActions: [...state.pendingActions, action] });
    const done = Promise.resolve(queues.get(key))
      .then(() => perform(action, terminal, (text) => showMessage("note", text)))
      .then(
        (text) => text && showMessage("result", text),
        (error) => showMessage("error", describeFailure(error)),
      )
      .then(() => update({ ...state, pendingActions: state.pendingActions.filter((other) => other !== action) }));
    queues.set(key, done);
  }

  // This listener stays, since the actions that finish after `q` can still warn.
  onWarning((message) => showMessage("note", `warning: ${message}`));
  const crash = new Promise<never>((_, reject) => process.once("uncaughtException", reject));
  try {
    const watching = watchOverview(scope, (overview) => update(withOverview(state, overview)), quitting.signal);
    await Promise.race([watching, crash]);
  } finally {
    terminal.close();
    quitting.abort();
    follow(undefined);
  }
  if (state.pendingActions.length > 0) remark(`Still ${describeActions(state.pendingActions)}…`);
  await Promise.race([Promise.all(queues.values()), crash]);
}
