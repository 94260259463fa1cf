import type avro from "avsc";
// @ts-expect-error: this entry point has no typings.
import typesOnly from "avsc/etc/browser/avsc-types.js";

/** avsc without its RPC services and container files, which would add a tenth to each function's cold start. */
export const { Type, types }: Pick<typeof avro, "Type" | "types"> = typesOnly;
