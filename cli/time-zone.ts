import { MINUTE } from "../shared/time/duration.ts";

const machineOffset = new Date().getTimezoneOffset() * MINUTE;

/** Lambda runs in UTC. A project's code must read `new Date("2026-03-14 09:30")` here as it will there. */
export function useLambdaTimeZone(): void {
  process.env.TZ = "UTC";
}

/** The time of day on the user's own clock, such as `09:30:00`. */
export const machineClock = (): string => new Date(Date.now() - machineOffset).toISOString().slice(11, 19);
