import { expect, test } from "vitest";
import { readOrderEvent } from "../../../shared/orders/read.ts";
import { BadRecordError } from "../../../shared/streams/records.ts";

const time = Date.parse("2026-03-02T09:00:00Z");
const order = { order_number: "A", timestamp: "2026-03-02T09:00:00Z", parcels_to_ship: 2 };
const read = (value, type = "ORDER_CREATED") =>
  readOrderEvent(value, { type, deadlineMs: 1000, horizon: Date.parse("2027-01-01") });

test("finds fields in any spelling, and keeps a long order number exact", () => {
  const value = { orderNumber: 9007199254740993n, Timestamp: order.timestamp, "Parcel ID": " p1 " };
  expect(read(value, "PARCEL_SHIPPED")).toEqual({
    type: "PARCEL_SHIPPED",
    orderNumber: "9007199254740993",
    time,
    parcelId: "p1",
  });
});

test("takes both Unicode spellings of an accent for one order number", () => {
  expect(read({ ...order, order_number: "Zoe\u0308" }).orderNumber).toBe("Zo\u00eb");
});

test.for(["2026-03-02T10:00:00+01:00", "2026-03-02 09:00", time, time / 1000, BigInt(time) * 1000n, `${time}`])(
  "reads the timestamp %s",
  (timestamp) => expect(read({ ...order, timestamp })).toMatchObject({ time, deadline: time + 1000 }),
);

test("tells a date and a time in twelve digits from milliseconds since 1970", () => {
  expect(read({ ...order, timestamp: "202603020900" }).time).toBe(time);
  expect(read({ ...order, timestamp: 946684800000 }).time).toBe(Date.parse("2000-01-01"));
});

test.for([
  ["0", 0],
  ["3.0", 3],
  ["3,00", 3],
  ["3.00E+00", 3],
  ["1,200", 1200],
  ["2 000", 2000],
])("reads %s parcels as %i", ([parcels_to_ship, parcelsToShip]) => {
  expect(read({ ...order, parcels_to_ship })).toMatchObject({ parcelsToShip });
});

test.for([
  [{ order_number: " " }, "order_number is missing"],
  [{ order_number: "x".repeat(257) }, "order_number has 257 characters; the limit is 256"],
  [{ order_number: "\ud800" }, "it must be printable text"],
  [{ order_number: "A\0" }, "it must be printable text"],
  [{ order_number: "1.23457E+14" }, "a spreadsheet has rounded"],
  [{ order_number: ["A"] }, "order_number is a list"],
  [{ type: "PARCEL_SHIPPED" }, "this topic is for ORDER_CREATED"],
  [{ timestamp: "01/02/2026" }, "either way round"],
  [{ timestamp: 42 }, "use ISO 8601"],
  [{ timestamp: "260302090000" }, "use ISO 8601"],
  [{ timestamp: "020320260900" }, "use ISO 8601"],
  [{ timestamp: "2099-01-01" }, "too far in the future"],
  [{ parcels_to_ship: null }, "parcels_to_ship is missing"],
  [{ parcels_to_ship: -1 }, "from 0 to 50000"],
  [{ parcels_to_ship: 2.5 }, "from 0 to 50000"],
  [{ parcels_to_ship: 1.125 }, "from 0 to 50000"],
  [{ parcels_to_ship: 50_001 }, "from 0 to 50000"],
  [{ parcels_to_ship: "1.000" }, "may be thousands or not"],
  [{ parcels_to_ship: "1.125" }, "use a whole number"],
])("refuses %j", ([fields, cause]) => {
  expect(() => read({ ...order, ...fields })).toThrow(BadRecordError);
  expect(() => read({ ...order, ...fields })).toThrow(cause);
});
