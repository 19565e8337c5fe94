import { appendFileSync, renameSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { followStream } from "../../../lib/engine/streams/follow.ts";
import { cursorAt } from "../../../lib/engine/streams/reader.ts";
import { folderWith } from "../definition/rig.ts";

const until = (condition: () => boolean) => vi.waitUntil(condition, { timeout: 30_000, interval: 5 });

const isBusyWithFiles = () => process.getActiveResourcesInfo().some((name) => name.startsWith("FS"));

// A watcher that is left open would keep `fleet view --follow` from exiting.
afterEach(() => until(() => !isBusyWithFiles()));

function newStream(content?: string | Buffer) {
  const path = join(folderWith({}), "stream");
  if (content !== undefined) writeFileSync(path, content);
  let current = path;
  return {
    path,
    append: (data: string | Buffer) => appendFileSync(current, data),
    /** Does what a relaunch does: the stream gets another name, and the next attempt's takes its place. */
    rotate() {
      current = `${path}.bak`;
      renameSync(path, current);
      writeFileSync(path, "next attempt\n");
    },
    follow(offset = 0) {
      const lines: string[] = [];
      const cursor = cursorAt(offset);
      const follower = followStream(
        () => current,
        undefined,
        cursor,
        (event) => event.type === "message" && lines.push(event.text),
      );
      const pollUntilLine = (line: string) =>
        until(() => {
          follower.poll();
          return lines.includes(line);
        });
      return {
        ...follower,
        lines,
        cursor,
        pollUntilLine,
        untilLine: (line: string) => until(() => lines.includes(line)),
      };
    },
  };
}

test("lines after the cursor arrive once each, whether they were written before, during or after the start", async () => {
  const stream = newStream("déjà vu\nbefore\n");
  const follower = stream.follow(Buffer.byteLength("déjà vu\n"));
  stream.append("during\n");
  await follower.untilLine("during");
  stream.append("after\nunfinished");
  await follower.untilLine("after");
  expect(follower.lines).toEqual(["before", "during", "after"]);
  follower.finish();
  expect(follower.lines).toEqual(["before", "during", "after", "unfinished"]);
  expect(follower.cursor.offset).toBe(Buffer.byteLength("déjà vu\nbefore\nduring\nafter\nunfinished"));
});

test("a character stays whole when the start, a write or a read falls inside it", async () => {
  const rocket = Buffer.from("🚀");
  const [front, back] = [rocket.subarray(0, 2), rocket.subarray(2)];
  const stream = newStream(Buffer.concat([Buffer.from("one\n"), front]));
  const follower = stream.follow();
  await follower.untilLine("one");
  stream.append(Buffer.concat([back, Buffer.from("\ntwo\n"), front]));
  await follower.untilLine("two");
  const long = "€".repeat(500_000);
  stream.append(Buffer.concat([back, Buffer.from(`\n${long}\nend\n`)]));
  await follower.untilLine("end");
  follower.finish();
  expect(follower.lines).toEqual(["one", "🚀", "two", "🚀", long, "end"]);
});

test("no line is lost or repeated while the agent writes without a pause", async () => {
  const stream = newStream("");
  const follower = stream.follow();
  const written = Array.from({ length: 2000 }, (_, index) => `line ${index} é`);
  for (const line of written) {
    stream.append(`${line}\n`);
    await new Promise(setImmediate);
  }
  await follower.untilLine("line 1999 é");
  follower.finish();
  expect(follower.lines).toEqual(written);
});

test("following the end of a huge stream does not read it from the top", async () => {
  const stream = newStream("");
  // The file is sparse, so it takes no room. Reading it would take minutes.
  truncateSync(stream.path, 2 ** 38);
  stream.append("old\n");
  const follower = stream.follow(2 ** 38);
  await follower.untilLine("old");
  stream.append("new\n");
  await follower.untilLine("new");
  follower.finish();
  expect(follower.lines).toEqual(["old", "new"]);
});

test.each(["while it opens the file", "later"])("after a relaunch %s, only the old attempt is shown", async (when) => {
  const stream = newStream("one\n");
  const follower = stream.follow();
  if (when === "later") await follower.untilLine("one");
  stream.rotate();
  await until(() => !isBusyWithFiles() || follower.lines.length > 1);
  stream.append("two\n");
  await follower.pollUntilLine("two");
  follower.finish();
  expect(follower.lines).toEqual(["one", "two"]);
});

test("a stream that does not exist yet is read once it does", async () => {
  const stream = newStream();
  const follower = stream.follow();
  await until(() => !isBusyWithFiles());
  stream.append("one\n");
  await follower.pollUntilLine("one");
  follower.finish();
  expect(follower.lines).toEqual(["one"]);
});

test("a stream that is truncated is not shown again", async () => {
  const stream = newStream("one\ntwo\n");
  const follower = stream.follow();
  await follower.untilLine("two");
  truncateSync(stream.path, 4);
  await until(() => !isBusyWithFiles());
  follower.finish();
  expect(follower.lines).toEqual(["one", "two"]);
});

test("finishing at once delivers the stream, and nothing after that", async () => {
  const stream = newStream("one\n");
  const follower = stream.follow();
  follower.finish();
  stream.append("two\n");
  await new Promise(setImmediate);
  await until(() => !isBusyWithFiles());
  expect(follower.lines).toEqual(["one"]);
});
