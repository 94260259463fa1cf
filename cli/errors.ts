import { UsageError } from "../shared/text/usage-error.ts";

export const EXIT_PROBLEMS = 1;
export const EXIT_UNUSABLE = 2;

export const cannotWriteTo = (path: string, cause: unknown): UsageError =>
  new UsageError(`cannot write to ${path} (${(cause as NodeJS.ErrnoException).code})`, { cause });
