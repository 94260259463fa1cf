import { z } from "zod";
import { BadRecordError, type KafkaRecord } from "../../../shared/streams/records.ts";
import { type DomainEvent, domainKey } from "../../../shared/track/entities/domain-event.ts";
import { mapping } from "../../../shared/track/tms/mapping.ts";

const row = z.object({ id: z.string() }).catchall(z.union([z.string(), z.number(), z.null()]));

const domainEvent: z.ZodType<DomainEvent> = z
  .object({
    format: z.literal(1),
    key: z.string().max(1_000),
    kind: z.enum(Object.keys(mapping.entities)),
    id: z.string(),
    sequence: z.int(),
    transaction: z.string(),
    at: z.iso.datetime(),
    position: z.string(),
    snapshot: z.boolean(),
    stale: z.literal(true).optional(),
    staleInsert: z.literal(true).optional(),
    staleCustomer: z.string().optional(),
    doubt: z.object({ since: z.number(), until: z.number() }).optional(),
    doubtCleared: z.number().optional(),
    continues: z.literal(true).optional(),
    changes: z.array(
      z.object({
        part: z.string(),
        id: z.string(),
        op: z.enum(["create", "update", "delete", "attach", "detach", "former"]),
        revision: z.int(),
        row: row.optional(),
        last: row.optional(),
        replaces: row.optional(),
        replacedBy: z.string().optional(),
      }),
    ),
  })
  .refine(({ key, kind, id }) => key === domainKey(kind, id), "its key is not its kind and id");

export interface Received {
  readonly event: DomainEvent;
  readonly record: KafkaRecord;
}

export function readDomainEvent(base64: string, record: KafkaRecord): Received {
  try {
    return { event: domainEvent.parse(JSON.parse(Buffer.from(base64, "base64").toString())), record };
  } catch (cause) {
    const why = cause instanceof z.ZodError ? z.prettifyError(cause).replaceAll(/\s+/g, " ") : (cause as Error).message;
    throw new BadRecordError(`the value is not a domain event: ${why.slice(0, 300)}`, { cause });
  }
}
