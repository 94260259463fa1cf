import { Duration } from "aws-cdk-lib";
import { HttpMethod } from "aws-cdk-lib/aws-apigatewayv2";
import { HttpIamAuthorizer } from "aws-cdk-lib/aws-apigatewayv2-authorizers";
import { HttpLambdaIntegration } from "aws-cdk-lib/aws-apigatewayv2-integrations";
import { Rule, Schedule } from "aws-cdk-lib/aws-events";
import { LambdaFunction } from "aws-cdk-lib/aws-events-targets";
import { EventSourceMapping } from "aws-cdk-lib/aws-lambda";
import { Trigger as DeployStep } from "aws-cdk-lib/triggers";
import type { Construct } from "constructs";
import {
  type HttpTrigger,
  minutesOf,
  type QueueTrigger,
  type Trigger,
  valueIn,
} from "../../shared/platform/declaration.ts";
import { LimitError } from "../errors.ts";
import { accept } from "../nag.ts";
import { constructId } from "../names.ts";
import type { DeclaredFunction } from "./function.ts";
import { mailEventsTrigger } from "./mail.ts";
import type { PartContext } from "./part-context.ts";
import { topicTrigger } from "./topic-trigger.ts";

/** Builds a part's triggers, and returns those that run at deploy time. The others wait until these have succeeded. */
export function connect(functions: readonly DeclaredFunction[], context: PartContext): DeployStep[] {
  const built = functions.flatMap((fn) => fn.declaration.triggers.flatMap((one) => build(fn, one, context)));
  const steps = built.filter((one) => one instanceof DeployStep);
  for (const step of steps) step.executeBefore(...built.filter((one) => !(one instanceof DeployStep)));
  return steps;
}

function build(fn: DeclaredFunction, trigger: Trigger, context: PartContext): Construct[] {
  switch (trigger.kind) {
    case "topic":
      return topicTrigger(fn, trigger, context);
    case "queue":
      return [queueTrigger(fn, trigger, context)];
    case "http":
      return routes(fn, trigger, context);
    case "mail-events":
      return mailEventsTrigger(fn, context);
    case "schedule": {
      const schedule = Schedule.rate(Duration.minutes(minutesOf(trigger, context.settings)));
      return [new Rule(fn, "Schedule", { schedule, targets: [new LambdaFunction(fn.lambda)] })];
    }
    case "deploy": {
      const timeout = Duration.seconds(fn.declaration.timeoutSeconds + 10);
      return [new DeployStep(fn, "OnDeploy", { handler: fn.lambda, timeout })];
    }
  }
}

function queueTrigger(
  fn: DeclaredFunction,
  { queue, maxConcurrency, batchSize = 10 }: QueueTrigger,
  context: PartContext,
): Construct {
  const { name, timeoutSeconds } = fn.declaration;
  if (timeoutSeconds > queue.visibilitySeconds) {
    throw new LimitError(
      `${name} has a timeout of ${timeoutSeconds} s; ${queue.id} must hide a message at least as long`,
    );
  }
  const { queueArn } = context.resources.get(queue);
  fn.permissions.allow("sqs", ["ReceiveMessage", "DeleteMessage", "GetQueueAttributes"], [queueArn]);
  return new EventSourceMapping(fn, `From${constructId(queue.id)}`, {
    target: fn.lambda,
    eventSourceArn: queueArn,
    batchSize,
    reportBatchItemFailures: true,
    maxConcurrency: valueIn(context.settings, maxConcurrency),
  });
}

function routes(fn: DeclaredFunction, { api, routes }: HttpTrigger, { resources }: PartContext): Construct[] {
  const integration = new HttpLambdaIntegration(fn.node.id, fn.lambda);
  return routes.flatMap(({ method, path, auth }) => {
    const authorizer = auth === "iam" ? new HttpIamAuthorizer() : undefined;
    const added = resources.get(api).addRoutes({ path, methods: [HttpMethod[method]], integration, authorizer });
    if (!authorizer)
      for (const route of added) accept(route, "APIG4", "Declared public; the handler decides what to show");
    return added;
  });
}
