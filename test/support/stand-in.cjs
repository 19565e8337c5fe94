// Stands in for an agent CLI. It does nothing by itself: the test drives it, step by step, over a socket.
const { execSync } = require("node:child_process");
const { readFileSync, writeSync } = require("node:fs");
const { connect } = require("node:net");
const { createInterface } = require("node:readline");

const socket = connect(process.env.STAND_IN_SOCKET);
const send = (message) => socket.write(`${JSON.stringify(message)}\n`);

function write(fd, bytes) {
  for (let written = 0; written < bytes.length; ) written += writeSync(fd, bytes, written);
}

const steps = {
  write: ({ fd, base64 }) => write(fd, Buffer.from(base64, "base64")),
  shell: ({ command }) => execSync(command, { encoding: "utf8" }),
  exit: ({ code }) => process.exit(code),
  onSignal({ signal, text, code }) {
    process.on(signal, () => {
      write(1, Buffer.from(text));
      if (code !== null) process.exit(code);
    });
  },
};

// Reading to the end shows that stdin was closed.
const prompt = readFileSync(0, "utf8");
send({ pid: process.pid, argv: process.argv.slice(2), env: process.env, cwd: process.cwd(), prompt });
createInterface({ input: socket }).on("line", (line) => {
  const step = JSON.parse(line);
  send({ output: String(steps[step.do](step) ?? "") });
});
socket.on("error", () => process.exit(1));
