import { existsSync } from "node:fs";
import { join } from "node:path";
import { exportPart } from "../../functions/export/part.ts";
import { PARTS } from "../../functions/parts.ts";
import { SnapshotStore } from "../../shared/export/rules/snapshot-store.ts";
import type { Part } from "../../shared/platform/declaration.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { destinationsFrom } from "../local/destinations.ts";
import { KeptFiles } from "../local/kept-files.ts";
import { releaseAll } from "../local/release-all.ts";
import { LocalStack } from "../local/stack.ts";
import { registryLoginFrom, registrySettings } from "../registry.ts";
import { MailFolder } from "./mail-folder.ts";
import type { Target, TargetFlags } from "./model.ts";

/** The embedded stack, on the folder of an earlier run. Mail that leaves is added to the folder's `mail/`, and other files to `destinations/`. */
export async function stateTarget(dir: string, part?: Part, flags: TargetFlags = {}): Promise<Target> {
  // A mistyped path must not become a new, empty stack.
  if (!existsSync(join(dir, "velocity-state.json"))) {
    throw new UsageError(`${dir} is not a state folder; \`velocity run export --state ${dir} …\` makes one`);
  }
  const parts = part ? [part] : PARTS;
  const mailFolder = new MailFolder(dir);
  const destinations = destinationsFrom(flags);
  const kept = new KeptFiles(dir);
  const stack = await LocalStack.start({
    parts,
    stateDir: dir,
    settings: registrySettings(flags),
    registryLogin: registryLoginFrom(),
    onMail: (raw) => mailFolder.add(raw),
    destinations,
    onFile(file) {
      const path = kept.add(file);
      if (!destinations.live)
        console.error(`${path} is kept for ${file.to}, and counts as sent; --live would have sent it`);
    },
  });
  return {
    name: `the state folder ${dir}`,
    platform: stack.platform,
    invoke: (functionName, event) => stack.invoke(functionName, event),
    async settle() {
      // A warm container takes some seconds to notice new rules, and no schedule would come back for what it left.
      for (const { name } of stack.functions) stack.recycle(name);
      const mails = parts.includes(exportPart);
      if (mails && !(await new SnapshotStore(stack.platform).latest())) await stack.invoke("refresh-rules");
      await stack.settle();
      if (mails) await releaseAll(stack, () => stack.settle());
      return mailFolder.settled();
    },
    [Symbol.asyncDispose]: () => stack.close(),
  };
}
