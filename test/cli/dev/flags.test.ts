import { expect, test } from "vitest";
import { settingsFrom } from "../../../cli/dev/flags.ts";
import { MAILING_SETTINGS } from "../../../cli/run/mailing.ts";
import { runSettings } from "../../../cli/settings.ts";
import { exportPart } from "../../../functions/export/part.ts";

test("--set takes a function's setting, a schedule's minutes and a topic's name", () => {
  expect(settingsFrom({ set: ["log_level=warn", "REFRESH_MINUTES=5", "TOPIC_SIGNALING=a=b"] })).toEqual({
    LOG_LEVEL: "warn",
    REFRESH_MINUTES: "5",
    TOPIC_SIGNALING: "a=b",
  });
});

test.each([
  ["REFRESH_MINUTE=5", /did you mean REFRESH_MINUTES/],
  ["REFRESH_MINUTES=soon", /REFRESH_MINUTES is "soon"; use a whole number/],
  ["REFRESH_MINUTES", /write NAME=value/],
])("--set refuses %s", (pair, message) => {
  expect(() => settingsFrom({ set: [pair] })).toThrow(message);
});

test("a run takes --set too, but for what its results depend on", () => {
  const settings = (pair) => runSettings({ set: [pair] }, [exportPart], MAILING_SETTINGS);
  expect(settings("history_days=0")).toMatchObject({ HISTORY_DAYS: "0", LOG_LEVEL: "DEBUG" });
  expect(() => settings("LOG_LEVEL=WARN")).toThrow("which a run needs at DEBUG");
  expect(() => settings("TOPIC_SIGNALING=events")).toThrow("which is no setting");
});
