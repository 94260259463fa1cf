import { expect, onTestFinished, test, vi } from "vitest";
import { failureReporter, reportAsText } from "../../../cli/dev/report.ts";
import { KafkaError } from "../../../shared/streams/kafka/errors.ts";

test("a record's text cannot start a line of its own or steer the terminal", () => {
  const log = vi.spyOn(console, "log").mockReturnValue();
  onTestFinished(() => log.mockRestore());
  reportAsText("passed", "ORD-1\n12:00:00 sent\x1b[2J\u202e");
  expect(log.mock.calls).toEqual([[expect.stringMatching(/ ORD-1\\n12:00:00 sent\\u001b\[2J\\u202e$/)]]);
});

test("a broker outage gets one line, and each other failure its own", () => {
  const report = vi.fn();
  const failed = failureReporter(report);
  for (const error of [new KafkaError("down", "outage"), new Error("bug")]) {
    for (const name of ["export", "aggregate"]) failed({ function: name, error, retryInMs: 500 });
  }
  expect(report.mock.calls.map(([, text]) => text)).toEqual([
    "export, again in 0.5 s: down",
    "export, again in 0.5 s: bug",
    "aggregate, again in 0.5 s: bug",
  ]);
});
