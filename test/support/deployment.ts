import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { format } from "node:util";
import { Command, CommanderError } from "commander";
import { vi } from "vitest";
import { COMMANDS } from "../../cli/commands.ts";
import { closeServer, LOOPBACK, urlOf } from "../../cli/local/emulators.ts";
import { corePart } from "../../functions/core-part.ts";
import { exportPart } from "../../functions/export/part.ts";
import { escapeXml } from "../../shared/export/documents/xml.ts";
import { functionVariable } from "../../shared/platform/declaration.ts";
import { variableOf } from "../../shared/platform/resources.ts";
import { UsageError } from "../../shared/text/usage-error.ts";
import { accountRequestOf, awsAccount } from "./aws-account.ts";
import { ROOT } from "./cli.ts";
import { startExport } from "./export.ts";

export const POLICY = JSON.parse(/```json\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/operating.md"), "utf8"))[1]);
const ALLOWED = POLICY.Statement.flatMap(({ Action }) => Action);

function actionOf({ service, operation }, url) {
  if (service === "monitoring") return `cloudwatch:${operation}`;
  if (service === "cloudformation") return "cloudformation:DescribeStacks";
  if (service === "lambda" && operation === "POST") return "lambda:InvokeFunction";
  if (service !== "s3") return `${service}:${operation.replace(/Batch$/, "")}`;
  return url.includes("list-type=") ? "s3:ListBucket" : `s3:${operation[0]}${operation.slice(1).toLowerCase()}Object`;
}

/** Runs a command in this process, which spares a test the second that a new one takes. */
export async function command(...args) {
  const printed = { stdout: "", stderr: "" };
  const to = (stream, end) => (text) => {
    printed[stream] += format("%s", text) + end;
    return true;
  };
  using _log = vi.spyOn(console, "log").mockImplementation(to("stdout", "\n"));
  using _error = vi.spyOn(console, "error").mockImplementation(to("stderr", "\n"));
  using _write = vi.spyOn(process.stdout, "write").mockImplementation(to("stdout", ""));
  const program = new Command("velocity").exitOverride().configureOutput({ writeErr: to("stderr", "") });
  (await COMMANDS[args[0]]()).define(program.command(args[0]));
  process.exitCode = 0;
  await program.parseAsync(args, { from: "user" }).catch((error) => {
    if (error instanceof CommanderError) process.exitCode = error.exitCode && 2;
    else {
      console.error(error.message);
      process.exitCode = error instanceof UsageError ? 2 : 1;
    }
  });
  const status = process.exitCode;
  process.exitCode = 0;
  return {
    status,
    ...printed,
    json: args.includes("--json") && printed.stdout ? JSON.parse(printed.stdout) : undefined,
  };
}

/**
 * One loopback address in front of an embedded stack. It answers for CloudFormation, Lambda and the rest of the account, and passes the rest on.
 * It denies what the operator's policy in the manual does not allow, and any call for which `before` returns false.
 */
export async function serveDeployment(stack, parts = [exportPart], name = "velocity") {
  const outputs = new Map([corePart, ...parts].map((part) => [`${name}-${part.name}`, outputsOf(stack, part)]));
  const aws = { calls: [], before: async (_call) => {}, outputs, account: awsAccount(), stackFields: {} };
  const server = createServer(async (incoming, response) => {
    const body = await buffer(incoming);
    const [, accessKey, region, service] = /Credential=(\w+)\/\d+\/([\w-]+)\/(\w+)/.exec(
      incoming.headers.authorization,
    );
    const asked = accountRequestOf(service, incoming, body.toString());
    const operation = asked?.operation ?? incoming.headers["x-amz-target"]?.split(".")[1] ?? incoming.method;
    const call = { accessKey, region, service, operation, body: body.toString() };
    aws.calls.push(call);
    if (!ALLOWED.includes(actionOf(call, incoming.url)) || (await aws.before(call)) === false) {
      return response.writeHead(400).end('{"__type":"AccessDeniedException","message":"denied by the test"}');
    }
    if (asked) return response.end(asked.encode(aws.account.answers[operation](asked.input)));
    if (service === "cloudformation")
      return describeStack(aws, new URLSearchParams(call.body).get("StackName"), response);
    if (service === "lambda") return invoke(stack, incoming.url.split("/")[3], JSON.parse(call.body), response);
    const { method, headers, url } = incoming;
    request((stack.endpoints[service] ?? stack.endpoints.sqs) + url, { method, headers }, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    }).end(body);
  });
  await once(server.listen(0, LOOPBACK), "listening");
  const url = urlOf(server);
  return Object.assign(aws, {
    url,
    run: (...args) => command(...args, "--endpoint", url),
    [Symbol.asyncDispose]: () => closeServer(server),
  });
}

/** The export part with its rules in force, as a deployment that `run` reaches. */
export async function startDeployment(options = {}) {
  const system = await startExport(options);
  const aws = await serveDeployment(system.stack, options.parts);
  const close = async () => {
    await aws[Symbol.asyncDispose]();
    await system[Symbol.asyncDispose]();
  };
  return { ...system, aws, run: aws.run, [Symbol.asyncDispose]: close };
}

function outputsOf({ platform: { environment }, functions: running }, { resources, functions }) {
  const addresses = resources.map(variableOf).map((name) => [name, environment[name]]);
  const names = functions
    .filter((one) => running.includes(one))
    .map(({ name }) => [functionVariable(name), `fn-${name}`]);
  const settings = Object.entries(environment).filter(([name]) => !/^(TABLE|QUEUE|BUCKET|TOPIC|API)_/.test(name));
  const json = (entries) => JSON.stringify(Object.fromEntries(entries));
  return { Manifest: json(addresses), Manifest2: json([...names, ...settings]), Dashboard: "not JSON" };
}

function describeStack({ outputs: stacks, stackFields }, name, response) {
  if (!stacks.has(name)) {
    const error = `<Code>ValidationError</Code><Message>Stack with id ${name} does not exist</Message>`;
    return response.writeHead(400).end(`<ErrorResponse><Error><Type>Sender</Type>${error}</Error></ErrorResponse>`);
  }
  const outputs = Object.entries(stacks.get(name)).map(
    ([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${escapeXml(value)}</OutputValue></member>`,
  );
  const { status = "CREATE_COMPLETE", isProtected = false } = stackFields[name] ?? {};
  response.end(`<DescribeStacksResponse><DescribeStacksResult><Stacks><member>
    <StackName>${name}</StackName><StackStatus>${status}</StackStatus>
    <EnableTerminationProtection>${isProtected}</EnableTerminationProtection>
    <StackId>arn:aws:cloudformation:us-east-1:111122223333:stack/${name}/1</StackId>
    <Outputs>${outputs.join("")}</Outputs>
  </member></Stacks></DescribeStacksResult></DescribeStacksResponse>`);
}

async function invoke(stack, functionName, event, response) {
  try {
    response.end(JSON.stringify((await stack.invoke(functionName.replace(/^fn-/, ""), event)) ?? null));
  } catch (error) {
    response
      .writeHead(200, { "X-Amz-Function-Error": "Unhandled" })
      .end(JSON.stringify({ errorMessage: error.message }));
  }
}
