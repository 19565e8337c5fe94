export interface Keys {
  data: string;
  paste?: boolean;
}

/**
 * Returns a function that sends keystrokes one request at a time, so that they arrive in order. Text that is typed
 * during a request is sent together. After a failure it is dropped, since half of a line could mean something else.
 */
export function keystrokeQueue(
  send: (keys: Keys) => Promise<void>,
  onFailure: (error: unknown) => void,
): (keys: Keys) => void {
  const waiting: Keys[] = [];
  let isSending = false;

  async function drain(): Promise<void> {
    isSending = true;
    try {
      for (let keys = waiting.shift(); keys; keys = waiting.shift()) await send(keys);
    } catch (error) {
      waiting.length = 0;
      onFailure(error);
    }
    isSending = false;
  }

  return (keys: Keys): void => {
    const last = waiting.at(-1);
    if (last && isText(last) && isText(keys)) last.data += keys.data;
    else waiting.push({ ...keys });
    if (!isSending) void drain();
  };
}

/**
 * Returns whether the keystrokes may be joined with others. A CLI would take text with Enter for a paste, and Escape
 * with a letter for Alt.
 */
const isText = ({ data, paste }: Keys): boolean => !paste && !/\p{Cc}/u.test(data);
