export interface Keystrokes {
  data: string;
  paste?: boolean;
}

/**
 * Returns a function that sends keystrokes one request at a time, so that they arrive in order. Text that is typed
 * during a request is sent together. After a failure it is dropped, since half of a line could mean something else.
 */
export function keystrokeQueue(
  send: (keystrokes: Keystrokes) => Promise<void>,
  onFailure: (error: unknown) => void,
): (keystrokes: Keystrokes) => void {
  const waiting: Keystrokes[] = [];
  let isSending = false;

  async function drain(): Promise<void> {
    isSending = true;
    try {
      for (let keystrokes = waiting.shift(); keystrokes; keystrokes = waiting.shift()) await send(keystrokes);
    } catch (error) {
      waiting.length = 0;
      onFailure(error);
    }
    isSending = false;
  }

  return (keystrokes: Keystrokes): void => {
    const last = waiting.at(-1);
    if (last && isText(last) && isText(keystrokes)) last.data += keystrokes.data;
    else waiting.push({ ...keystrokes });
    if (!isSending) void drain();
  };
}

/**
 * Returns whether the keystrokes may be joined with others. A CLI would take text with Enter for a paste, and Escape
 * with a letter for Alt.
 */
const isText = ({ data, paste }: Keystrokes): boolean => !paste && !/\p{Cc}/u.test(data);
