import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { corePart } from "../../functions/core-part.ts";
import { exportPart } from "../../functions/export/part.ts";
import { PARTS } from "../../functions/parts.ts";
import { parseAddress } from "../../shared/export/mail/address.ts";
import { mailFindings, ruleFindings } from "../../shared/export/operations/doctor/findings.ts";
import { type TestMail, testMailFindings } from "../../shared/export/operations/doctor/test-mail.ts";
import { TEST_SOURCE } from "../../shared/export/rules/refresh-state.ts";
import { deploymentFindings } from "../../shared/health/deployment-findings.ts";
import { checked, type Finding } from "../../shared/health/finding.ts";
import { addressOf } from "../../shared/platform/platform.ts";
import { isAdoptable, variableOf } from "../../shared/platform/resources.ts";
import { signalingTopic } from "../../shared/signals/resources.ts";
import { signalMessage } from "../../shared/signals/write.ts";
import { plural } from "../../shared/text/plural.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { EXIT_PROBLEMS } from "../errors.ts";
import { optionParser } from "../options.ts";
import { hasRelay, signalRoute } from "../target/signal-route.ts";
import { hasPart, openTarget, type Target, type TargetFlags, withTargetFlags } from "../target/target.ts";
import { answer, bad, columns, dim, good, type OutputFlags, safe, wary, withOutput } from "./terminal.ts";

interface DoctorFlags extends TargetFlags, OutputFlags {
  readonly sendTo?: string;
}

const PAINT = { ok: good, warning: wary, problem: bad };

export function define(command: Command): void {
  command
    .description("check a deployment, and say how to mend what is wrong")
    .option("--send-to <address>", "also take one signal all the way to a mail", optionParser(parseAddress));
  withTargetFlags(withOutput(command, "doctor", "doctor --send-to me@carrier.example")).action(doctor);
}

async function doctor(flags: DoctorFlags): Promise<void> {
  const { sendTo } = flags;
  await using target = await openTarget(flags);
  const { platform, stacks } = target;
  const mails = hasPart(platform, exportPart);
  if (!mails && (sendTo || !stacks)) throw new UsageError(`${target.name} does not have the export part`);
  if (!stacks) console.error("This stack is not on AWS, so only its rules are checked.");

  const checks = [
    stacks ? deploymentFindings(target, stacks, [corePart, ...PARTS]) : [],
    mails ? checked("the rules", ruleFindings(platform, stacks !== undefined)) : [],
    mails && stacks ? checked("SES", mailFindings(platform, sendTo ? [sendTo] : [])) : [],
  ];
  const findings = (await Promise.all(checks)).flat();
  if (sendTo) {
    console.error(`Sending a test mail to ${sendTo} on ${target.name}; this can take two minutes`);
    findings.push(...(await checked("the way of a test mail", testMailFindings(target, testMail(target, sendTo)))));
  }

  const count = (wanted: Finding["level"]): number => findings.filter(({ level }) => level === wanted).length;
  const [problems, warnings] = [count("problem"), count("warning")];
  const rows = findings.flatMap(({ level, text, mend }) => [
    [PAINT[level](level), safe(text)],
    ...(mend ? [["", dim(`Mend: ${safe(mend)}`)]] : []),
  ]);
  answer(flags, { target: target.name, problems, warnings, findings, data: dataOf(target) }, [
    ...columns(rows),
    "",
    `${plural(problems, "problem")} and ${plural(warnings, "warning")}.`,
  ]);
  if (problems > 0) process.exitCode = EXIT_PROBLEMS;
}

function testMail(target: Target, to: string): TestMail {
  const { platform, stacks, settle } = target;
  const topic = addressOf(platform, signalingTopic);
  return {
    to,
    expectsReport: stacks !== undefined,
    pause: async (ms) => (settle ? settle() : sleep(ms)),
    async publish(signal, direct) {
      const hasTopic = platform.broker !== undefined || hasRelay(target);
      const route =
        platform.broker && !direct ? undefined : signalRoute(target, direct || !hasTopic ? TEST_SOURCE : undefined);
      await (route ?? platform.broker)?.publish(topic, [signalMessage(signal)]);
      return route?.way ?? `through the topic ${topic}`;
    },
  };
}

/** The names of what holds data, in the form that the configuration's `adopt` takes. */
function dataOf({ platform: { environment } }: Target): Record<string, string | undefined> {
  const variables = [corePart, ...PARTS].flatMap(({ resources }) => resources.filter(isAdoptable).map(variableOf));
  return Object.fromEntries(variables.map((variable) => [variable, environment[variable]]));
}
