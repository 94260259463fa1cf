import { writeFile } from "node:fs/promises";
import { type Command, Option } from "commander";
import { exportPart } from "../../functions/export/part.ts";
import type { Delivery } from "../../shared/export/deliveries/delivery.ts";
import { compose, singleMail } from "../../shared/export/mail/compose.ts";
import { mailFrom, type Sender, STAND_IN_SENDER } from "../../shared/export/mail/settings.ts";
import { NO_RULE, previewer } from "../../shared/export/operations/preview.ts";
import { storedRulesOf } from "../../shared/export/operations/rules/proposal.ts";
import { parseSetting } from "../../shared/platform/settings.ts";
import { sampleOccurrence } from "../../shared/signals/sample.ts";
import { codeKey } from "../../shared/signals/signal.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { type Carrier, carrierOf, carrierSetting } from "../../shared/wording/carrier.ts";
import { configuredCarrier } from "../carrier.ts";
import { cannotWriteTo, EXIT_PROBLEMS } from "../errors.ts";
import { withRegistryFlag } from "../registry.ts";
import { type RuleFlags, readRuleFiles } from "../rules/load.ts";
import { withFileFlags } from "../rules/sources.ts";
import { hasTarget, openTarget, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { count, name } from "./arguments.ts";
import { chooseRules } from "./rule-choice.ts";
import { type Batch, openSignals, type SourceFlags, type Unreadable, withSourceFlags } from "./signal-source.ts";
import { chooseTemplate } from "./template-choice.ts";
import {
  answer,
  bad,
  bold,
  columns,
  dim,
  firstOf,
  type OutputFlags,
  printDocument,
  safe,
  safeBlock,
  withOutput,
} from "./terminal.ts";

interface PreviewFlags extends SourceFlags, RuleFlags, TargetFlags, OutputFlags {
  readonly event?: string;
  readonly rule?: string;
  readonly limit: number;
  readonly xml?: boolean;
  readonly eml?: string;
}

type Shown = Delivery & { readonly where: string };

export function define(command: Command): void {
  command
    .description("show the mail and XML that a template gives, and try it on every signal of a file; it needs no stack")
    .argument("[template]", "a .liquid file or a template's name (default: each matching rule's own)");
  withRegistryFlag(withFileFlags(withSourceFlags(command, " (default: a sample)")))
    .option("--object <number>", "only this object's events", name)
    .option("--event <code>", "only events with this code", name)
    .option("--rule <id>", "only this rule's mail", name)
    .option("--limit <count>", "show this many mails", count, 1)
    .addOption(new Option("--xml", "print the first mail's XML alone").conflicts("json"))
    .option("--eml <file>", "also write the first mail, to open in a mail program");
  withOutput(
    command,
    "preview examples/templates/status-update.liquid --signals examples/signals.jsonl --object SHP-2001",
  );
  withTargetFlags(command).action(preview);
}

async function preview(template: string | undefined, flags: PreviewFlags): Promise<void> {
  const files = await readRuleFiles(flags);
  const batchesOn = await openSignals(flags);
  await using target = flags.history || hasTarget(flags) ? await openTarget(flags, exportPart) : undefined;
  const choice = await chooseRules(target && (await storedRulesOf(target.platform)), files);
  const { snapshot, templateName } = await chooseTemplate(choice.snapshot, template, flags);
  if (flags.rule && !snapshot.rule(flags.rule)) throw new UsageError(`no rule ${flags.rule} is in force`);
  const batches = batchesOn(target?.platform);
  const carrier = target ? carrierOf(target.platform) : carrierSetting.parse(configuredCarrier());
  const draftsOf = previewer(snapshot, { templateName, ruleId: flags.rule, isSample: !batches, carrier });

  const sample: Batch = { signals: 1, events: [{ ...sampleOccurrence(), where: "the sample" }], unreadable: [] };
  const shown: Shown[] = [];
  const failures: Unreadable[] = [];
  let rendered = 0;
  for await (const { events, unreadable } of batches ?? [sample]) {
    failures.push(...unreadable);
    for (const placed of events.filter(
      ({ event }) => !flags.event || codeKey(event.eventCode) === codeKey(flags.event),
    )) {
      for (const draft of draftsOf(placed)) {
        if (draft.reason)
          failures.push({ where: `${placed.where} (${draft.objectNumber} ${draft.eventCode})`, why: draft.reason });
        else if (++rendered <= flags.limit) shown.push({ ...draft, where: placed.where });
      }
    }
  }

  const from = parseSetting(mailFrom, target?.platform.environment[mailFrom.name] ?? STAND_IN_SENDER);
  if (shown[0] && flags.eml) await writeMail(flags.eml, shown[0], from, carrier);
  report({ shown, failures, rendered, from }, flags);
  if (failures.length + choice.mistakes > 0 || rendered === 0) process.exitCode = EXIT_PROBLEMS;
}

async function writeMail(path: string, delivery: Delivery, from: Sender, carrier: Carrier): Promise<void> {
  const mail = await compose(singleMail({ delivery, xml: delivery.content?.xml ?? "" }), from, carrier);
  await writeFile(path, mail).catch((cause) => {
    throw cannotWriteTo(path, cause);
  });
}

function report(
  { shown, failures, rendered, from }: { shown: Shown[]; failures: Unreadable[]; rendered: number; from: Sender },
  flags: PreviewFlags,
): void {
  const problems = firstOf(
    failures.map(({ where, why }) => `${bad(`${safe(where)}:`)} ${safe(why)}`),
    20,
  );
  const none = rendered + failures.length === 0 ? ["No event gives a mail; `velocity explain` tells why."] : [];
  if (flags.xml) {
    if (shown[0]) printDocument(shown[0].content?.xml ?? "");
    for (const line of [...problems, ...none]) console.error(line);
    return;
  }
  const mails = shown.map(({ where, ruleId, template, recipients, subject, body, content }) => {
    return { where, ruleId, template, from: from.address, to: recipients, subject, body, xml: content?.xml };
  });
  const more = rendered > shown.length ? ` Showing ${shown.length}; see --limit, --object and --event.` : "";
  const total = `${plural(rendered, "mail")} rendered${failures.length > 0 ? `, ${failures.length} not` : ""}.${more}`;
  answer(flags, { mails, rendered, failures }, [
    ...shown.flatMap((mail) => mailLines(mail, from)),
    ...problems,
    none[0] ?? dim(total),
  ]);
}

function mailLines({ where, ruleId, template, recipients, subject, body, content }: Shown, from: Sender): string[] {
  const headers = [
    [dim("From"), safe(from.name ? `${from.name} <${from.address}>` : from.address)],
    [dim("To"), safe(recipients.join(", "))],
    [dim("Subject"), bold(safe(subject))],
  ];
  const rule = (title: string): string => dim(`── ${safe(title)} `.padEnd(80, "─"));
  return [
    rule(ruleId === NO_RULE ? where : `${where}, rule ${ruleId}`),
    ...columns(headers),
    "",
    safeBlock(body),
    "",
    rule(`attachment, by template ${template}`),
    safeBlock(content?.xml ?? ""),
    "",
  ];
}
