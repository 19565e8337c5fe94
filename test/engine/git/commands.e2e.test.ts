import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { commandContextFor, describeFailedCommand, runCommands } from "../../../lib/engine/git/commands.ts";
import { startExcerpt } from "../../../lib/system/text/excerpt.ts";
import { folderWith, load, solo } from "../definition/rig.ts";

const TOOLS = resolve("node_modules/.bin");
const NOISE = "for n in $(seq 2000); do echo step $n of the build; done";

async function failureOf(command: string, files: Record<string, string>) {
  const cwd = folderWith({ ...files, "workers/a/commands.log": "" });
  const env = { PATH: [TOOLS, dirname(process.execPath), "/usr/bin", "/bin"].join(":") };
  const worker = { ...load(solo({})).workers[0], id: "a", cwd, env };
  const shell = commandContextFor(cwd, worker, undefined, { say() {} });
  const results = await runCommands(shell, [command]);
  return {
    summary: describeFailedCommand(results) as string,
    output: results[0].output,
    log: join(cwd, "workers/a/commands.log"),
  };
}

const passing = (name: string): string => `for (let n = 0; n < 150; n++) test("${name} handles error " + n, () => {});`;

test.each<[command: string, files: Record<string, string>, summary: RegExp]>([
  ["node a.js", { "a.js": "const = 1;" }, /^SyntaxError: Unexpected token '=' at a\.js:1 /],
  [
    "node a.js",
    {
      "a.js":
        'const net = require("net"), a = net.createServer().listen(0, "127.0.0.1", () => net.createServer().listen(a.address().port, "127.0.0.1"));',
    },
    /^Error: listen EADDRINUSE: address already in use/,
  ],
  ...["tap", "spec"].map((reporter): [string, Record<string, string>, RegExp] => [
    `node --test --test-reporter=${reporter}`,
    {
      "a.test.js": `const test = require("node:test"); ${passing("first")}\ntest("adds tax", () => require("assert").strictEqual(1, 2));\n${passing("last")}`,
    },
    /Expected values to be strictly equal.*adds tax/,
  ]),
  ["node --test", { "a.test.js": "const = 1;" }, /^SyntaxError: .*a\.test\.js/],
  ["python3 -m py_compile a.py", { "a.py": "\ndef f(:\n" }, /^SyntaxError: invalid syntax at a\.py:2 /],
  ["python3 a.py", { "a.py": "import missing_module" }, /^ModuleNotFoundError: No module named 'missing_module' /],
  [
    "python3 -m unittest -v",
    {
      "test_a.py":
        "import unittest\nclass T(unittest.TestCase):\n def test_a(self): print('ValueError: expected')\n def test_tax(self): self.assertEqual(1, 2)\n",
    },
    /^AssertionError: 1 != 2 … FAIL: test_tax/,
  ],
  [
    "vitest run --globals --maxWorkers=1",
    {
      "a.test.js": 'test("logs", () => console.error("Error: expected"));\ntest("adds tax", () => expect(1).toBe(2));',
    },
    /^AssertionError: expected 1 to be 2.*adds tax/,
  ],
  ["tsc --noEmit --lib es5 a.ts", { "a.ts": 'const n: number = "";' }, /^a\.ts\(1,7\): error TS2322/],
  ["make", { Makefile: "all:\n\tno-such-compiler a.c\n" }, /^make: no-such-compiler: No such file/],
  ["make", { Makefile: "all: gone.o\n" }, /No rule to make target 'gone.o'/],
  ["npm test", { "package.json": "{}" }, /Missing script: "test"/],
])(
  "the cause is found in the middle of a long output: %s %#",
  async (command, files, expected) => {
    const { summary, output, log } = await failureOf(`${NOISE}; ${command}; code=$?; ${NOISE}; exit $code`, files);
    expect(summary).toMatch(expected);
    expect(summary.endsWith(`; log: ${log})`)).toBe(true);
    expect(output).toMatch(/^\[… \d+ lines cut …\]\n.*\n\[… \d+ lines cut …\]\n.*step 2000 of the build$/s);
    expect(output.length).toBeLessThan(7000);
  },
  60_000,
);

test("a short output is kept whole, and one that names no cause shows its end", async () => {
  expect((await failureOf("echo one; echo; echo two; false", {})).output).toBe("one\n\ntwo");
  expect((await failureOf("seq 5000; false", {})).summary).toMatch(/^….* 4999 5000 \(`seq/);
  expect((await failureOf("exit 3", {})).summary).toBe("`exit 3` exited with code 3, and printed nothing");
});

test("a cause survives inside an endless line, and among errors that repeat", () => {
  const excerpt = startExcerpt();
  const retries = Buffer.from(Array.from({ length: 5000 }, (_, n) => `Error: retry ${n}\n`).join(""));
  const filler = Buffer.alloc(3 << 20, "x");
  for (const chunk of [retries, filler, Buffer.from(" TypeError: cart is null "), filler, retries]) excerpt.push(chunk);
  const text = excerpt.finish();
  expect([text.includes("TypeError: cart is null"), text.length < 7000]).toEqual([true, true]);
});
