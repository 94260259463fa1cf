import type { Command } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import { STORY_EVENTS, type StoryOptions, storyOf } from "../../shared/export/operations/history/story.ts";
import { openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { count, name, withPeriod } from "./arguments.ts";
import { storyEntry, storyLines } from "./history-view.ts";
import { answer, type OutputFlags, withOutput } from "./terminal.ts";

export function define(command: Command): void {
  command
    .description("tell each event that came for a shipment, order or pickup, and what became of it")
    .argument("<object>", "its number", name)
    .option("--partner <name>", "only this partner's object of that number", name);
  withPeriod(command).option("--limit <count>", "show at most this many events, the newest", count, STORY_EVENTS);
  withOutput(command, "history ORD-1001");
  withTargetFlags(command).action(async (object: string, flags: StoryOptions & TargetFlags & OutputFlags) => {
    await using target = await openTarget(flags, exportPart);
    const story = await storyOf(target.platform, object, flags);
    answer(flags, storyEntry(story), storyLines(story, flags));
  });
}
