import { GetEventSourceMappingCommand, LambdaClient, paginateListEventSourceMappings } from "@aws-sdk/client-lambda";
import { type Platform, settingOf } from "../platform/platform.ts";
import { deploymentName } from "../platform/settings.ts";

/** A trigger from a topic or a queue, as Lambda reports it. */
export interface Mapping {
  /** The function's declared name. */
  readonly function: string;
  readonly topic?: string;
  readonly queue?: string;
  readonly state: string;
  readonly lastResult?: string;
}

/** The triggers of every function whose name begins with the deployment's. */
export async function readMappings(platform: Platform): Promise<Mapping[]> {
  const client = platform.client(LambdaClient);
  const prefix = `${settingOf(platform, deploymentName)}-`;
  const mappings: Mapping[] = [];
  for await (const { EventSourceMappings = [] } of paginateListEventSourceMappings({ client }, {})) {
    for (const summary of EventSourceMappings) {
      const { UUID, FunctionArn = "", EventSourceArn, Topics: [topic] = [] } = summary;
      const name = FunctionArn.split(":")[6];
      if (!name?.startsWith(prefix)) continue;
      // A listing need not hold every field, and a result that is left out must not pass for a good one.
      const asksAgain = topic !== undefined && summary.LastProcessingResult === undefined;
      const { State = "", LastProcessingResult } = asksAgain
        ? await client.send(new GetEventSourceMappingCommand({ UUID }))
        : summary;
      const source = topic === undefined ? { queue: EventSourceArn?.split(":").at(-1) } : { topic };
      mappings.push({ function: name.slice(prefix.length), ...source, state: State, lastResult: LastProcessingResult });
    }
  }
  return mappings;
}

export const isDisabled = ({ state }: Mapping): boolean => /^(Disabl|Delet)/.test(state);
export const isFailing = ({ lastResult = "" }: Mapping): boolean => /^problem/i.test(lastResult);
