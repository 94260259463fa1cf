import type { Construct } from "constructs";
import { functionVariable, type Part, settingsOf } from "../../shared/platform/declaration.ts";
import type { AlarmSpec } from "../monitoring/alarm-spec.ts";
import { type AlarmTopics, buildAlarm } from "../monitoring/alarms.ts";
import { buildDashboard } from "../monitoring/dashboard.ts";
import { alarmsOf } from "../monitoring/function-alarms.ts";
import { DeclaredFunction } from "./function.ts";
import type { PartContext } from "./part-context.ts";
import { connect } from "./triggers.ts";

/** A part's functions with their triggers, their alarms and any others, and a dashboard. */
export function buildFunctions(
  scope: Construct,
  part: Pick<Part, "name" | "functions">,
  context: PartContext,
  topics: AlarmTopics,
  otherAlarms: readonly AlarmSpec[] = [],
): DeclaredFunction[] {
  const { config } = context;
  const name = `${config.deployment}-${part.name}`;
  const functions = part.functions.map((declaration) => new DeclaredFunction(scope, declaration, context));
  const deploySteps = connect(functions, context);

  // Two functions behind one API ask for the same alarm.
  const asked = [...functions.flatMap((fn) => [...alarmsOf(fn, context)]), ...otherAlarms];
  const specs = new Map(asked.map((spec) => [spec.name + spec.description, spec]));
  const alarms = [...specs.values()].map((spec) => ({ spec, alarm: buildAlarm(scope, name, spec, topics, config) }));
  // An alarm on silence would be raised at once if it were made before the first data point.
  for (const { spec, alarm } of alarms) if (spec.when === "silence") alarm.node.addDependency(...deploySteps);
  buildDashboard(scope, { name, deployment: config.deployment, alarms, functions });
  return functions;
}

/** The functions' names and settings, for a stack's manifest. The settings in `known` are left out. */
export function manifestOf(functions: readonly DeclaredFunction[], known: object): Record<string, string> {
  const entries = functions.flatMap(({ declaration, name, environment }) => [
    [functionVariable(declaration.name), name],
    ...settingsOf(declaration)
      .filter((setting) => !(setting.name in known))
      .map((setting) => [setting.name, environment[setting.name]]),
  ]);
  return Object.fromEntries(entries);
}
