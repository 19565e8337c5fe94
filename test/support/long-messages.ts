import { beforeAll, chai } from "vitest";

// The summary at the end of CI has the message of a failure, and not its diff, so the message has to show both values.
// This is set after the tests are collected, since it would also lengthen their titles.
beforeAll(() => {
  chai.config.truncateThreshold = 2000;
});
