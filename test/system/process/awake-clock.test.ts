import { expect, onTestFinished, test, vi } from "vitest";
import { watchForSleep } from "../../../lib/system/process/awake-clock.ts";

const uptime = vi.hoisted(() => ({ seconds: 100 }));
vi.mock("../../../lib/system/process/proc.ts", () => ({ readProcFile: () => `${uptime.seconds} 0` }));

test.skipIf(process.platform !== "linux")("on Linux a sleep is noticed once, and setting the time is none", () => {
  vi.useFakeTimers({ toFake: ["Date", "hrtime"] });
  onTestFinished(() => void vi.useRealTimers());
  const sleptMs = watchForSleep();
  vi.setSystemTime(Date.now() + 3_600_000);
  expect(sleptMs()).toBe(0);
  vi.setSystemTime(Date.now() + 600_000);
  uptime.seconds += 600;
  expect([sleptMs(), sleptMs()]).toEqual([600_000, 0]);
});
