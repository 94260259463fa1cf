import type { Job } from "../../shared/analytics/windows/job.ts";
import { panesTable } from "../../shared/analytics/windows/resources.ts";
import type { SettingValues } from "../../shared/platform/declaration.ts";
import { type Platform, settingOf } from "../../shared/platform/platform.ts";
import { parseSetting } from "../../shared/platform/settings.ts";
import { TableClient } from "../../shared/platform/storage/table.ts";
import { UsageError } from "../../shared/text/usage-error.ts";

interface Item {
  readonly format: 1;
  readonly job: string;
  readonly entry: string;
  readonly settings: SettingValues;
}

const ENTRY = "run-settings";

/** The settings of the last run on this state folder. A deployed stack has none. */
export async function rememberedSettings(job: Job, platform: Platform): Promise<SettingValues> {
  return (await new TableClient<Item>(platform, panesTable).get({ job: job.name, entry: ENTRY }))?.settings ?? {};
}

/** Refuses settings under which the rows that are already counted would have been counted otherwise. */
export async function rememberSettings(job: Job, platform: Platform, dir: string): Promise<void> {
  const earlier = await rememberedSettings(job, platform);
  for (const setting of [job.timeSettings.timeZone, job.timeSettings.dayStart, ...Object.values(job.settings ?? {})]) {
    const was = earlier[setting.name];
    if (
      was !== undefined &&
      JSON.stringify(parseSetting(setting, was)) !== JSON.stringify(settingOf(platform, setting))
    ) {
      const flag = flagOf(job, setting.name);
      throw new UsageError(`${dir} holds rows counted with ${flag} ${was}; give that again, or use a new state folder`);
    }
  }
  const settings = Object.fromEntries(job.allSettings.map(({ name }) => [name, platform.environment[name]]));
  await new TableClient<Item>(platform, panesTable).put({ format: 1, job: job.name, entry: ENTRY, settings });
}

/** `BUS_DELAYS_TIME_ZONE` is `--time-zone`. */
export function flagOf(job: Job, settingName: string): string {
  return `--${settingName.toLowerCase().replaceAll("_", "-").replace(`${job.name}-`, "")}`;
}
