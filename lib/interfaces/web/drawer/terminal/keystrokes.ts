export interface Keys {
  data: string;
  paste?: boolean;
}

/**
 * Sends one request at a time, so that keys arrive in order. What is typed meanwhile goes together, and after a failure
 * it is dropped: half of a line could mean something else.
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

/** A CLI takes an Enter that comes in one piece with text for part of a paste, and Escape with a letter for Alt. */
const isText = ({ data, paste }: Keys): boolean => !paste && !/\p{Cc}/u.test(data);
