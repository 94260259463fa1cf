import { Duration } from "aws-cdk-lib";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { refreshRulesFunction } from "../../functions/export/refresh-rules/declaration.ts";
import { minutesOf, resourcesOf, type Trigger, usesService } from "../../shared/platform/declaration.ts";
import { parkedBucket } from "../../shared/streams/parking/resources.ts";
import type { DeclaredFunction } from "../functions/function.ts";
import { deadMailEventsOf } from "../functions/mail.ts";
import type { PartContext } from "../functions/part-context.ts";
import { type AlarmSpec, EACH_MINUTE, functionMetric, MAIL_DEADLINE_SECONDS, systemFault } from "./alarm-spec.ts";
import { mailAlarms } from "./mail-alarms.ts";
import { topicAlarms } from "./topic-alarms.ts";

/** Everything about one function that somebody should be told of. */
export function* alarmsOf(fn: DeclaredFunction, context: PartContext): Generator<AlarmSpec> {
  const { declaration } = fn;
  const { name } = declaration;
  for (const { metric, statistic, above, ...alarm } of declaration.alarms ?? []) {
    yield { ...alarm, metric: functionMetric(declaration, context, metric, statistic), when: { above } };
  }
  yield {
    ...systemFault("function-errors", `${name} keeps failing`, name),
    metric: fn.lambda.metricErrors(),
    when: { above: 2 },
  };
  if (resourcesOf(declaration).includes(parkedBucket)) {
    yield {
      ...systemFault("parked-records", `${name} could not read a record, and parked it`, name),
      metric: functionMetric(declaration, context, "Parked", "Sum"),
      when: { above: 0 },
    };
  }
  if (usesService(declaration, "mail")) yield* mailAlarms(fn, context);
  for (const trigger of declaration.triggers) yield* triggerAlarms(fn, trigger, context);
  yield* topicAlarms(fn, context);
}

function* triggerAlarms(fn: DeclaredFunction, trigger: Trigger, context: PartContext): Generator<AlarmSpec> {
  const { resources, settings } = context;
  if (trigger.kind === "mail-events") yield deadLetters("mail-events", deadMailEventsOf(fn) as IQueue);
  if (trigger.kind === "queue") {
    const { queue } = trigger;
    // Queues that carry no mail delay messages on purpose, by up to five minutes.
    const above = usesService(fn.declaration, "mail") ? MAIL_DEADLINE_SECONDS : 2 * MAIL_DEADLINE_SECONDS;
    yield {
      ...systemFault("oldest-waiting", `A message has waited in ${queue.id} for over ${above / 60} minutes`, queue.id),
      metric: resources.get(queue).metricApproximateAgeOfOldestMessage(EACH_MINUTE),
      when: { above },
      periods: 3,
    };
    if (queue.deadLetters) yield deadLetters(queue.id, resources.get(queue.deadLetters.queue));
  }
  if (trigger.kind === "http") {
    yield {
      ...systemFault("api-errors", `The ${trigger.api.id} API answers with server errors`, trigger.api.id),
      metric: resources.get(trigger.api).metricServerError({ statistic: "Sum" }),
      when: { above: 4 },
    };
  }
  if (trigger.kind === "schedule" && fn.declaration === refreshRulesFunction) {
    const period = Duration.minutes(Math.max(2, minutesOf(trigger, settings)));
    yield {
      ...systemFault("stale-snapshot", "The rules are not being refreshed, so edits have no effect"),
      metric: functionMetric(fn.declaration, context, "Refreshes", "Sum").with({ period }),
      when: "silence",
      periods: 3,
    };
  }
}

function deadLetters(source: string, queue: IQueue): AlarmSpec {
  return {
    ...systemFault("dead-letters", `Messages from ${source} were given up on`, source),
    metric: queue.metricApproximateNumberOfMessagesVisible(),
    when: { above: 0 },
  };
}
