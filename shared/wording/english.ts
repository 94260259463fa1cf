import { EVENT_NAMES } from "../signals/signal.ts";

/** Every word that a customer reads. A `{name}` is filled in. */
export const ENGLISH = {
  /** How dates and times are written. */
  locale: "en-GB",
  /** By event code. A load's arrival is on its page only, so no signal names it. */
  events: { ...Object.fromEntries(EVENT_NAMES), ARR: "arrived" } as Readonly<Record<string, string>>,
  words: {
    shipment: "Shipment",
    pickup: "Pickup",
    trip: "Trip",
    disposition: "Disposition",
    order: "Order",
    object: "Reference",

    otherEvent: "status update",
    newEstimate: "new estimate",
    estimateWithdrawn: "estimate withdrawn",
    takenBack: "correction: “{event}” no longer applies",
    updated: "{event} (updated)",
    time: "Time",
    date: "Date",
    estimatedDelivery: "Estimated delivery",
    estimatedPickup: "Estimated pickup",
    previousEstimate: "Previous estimate",
    place: "Place",
    position: "Position",
    reason: "Reason",
    notes: "Notes",
    anomaly: "Problem",
    customer: "Customer",
    track: "Track it",
    attached: "The attached file has the same update for your systems.",
    digestOfOne: "1 update",
    digestOfMany: "{count} updates",
    digestAttached: "The attachments have the same updates for your systems, in this order.",
    contact: "Questions? Contact {carrier}:",
    contactUs: "Questions? Contact us:",

    // The tracking page.
    load: "Load",
    statusCreated: "Created",
    statusPlanned: "Planned",
    statusInTransit: "In transit",
    statusDelivered: "Delivered",
    statusPickedUp: "Picked up",
    statusArrived: "Arrived",
    statusCancelled: "Cancelled",
    statusFailed: "Pickup failed",
    statusClosed: "Closed",
    statusUnknown: "Status not available",
    status: "Status",
    deliveredAt: "Delivered on",
    departedAt: "Departed",
    lastPosition: "Last position",
    showOnMap: "Show on a map",
    depot: "Depot",
    vehicle: "Vehicle",
    route: "Route",
    reached: "Reached",
    notReached: "Not reached",
    timeline: "Timeline",
    nothingReported: "Nothing has been reported yet.",
    undone: "Taken back",
    goods: "Goods",
    unit: "Item",
    weight: "Weight",
    firstOf: "The first {shown} of {total}.",
    timesAreIn: "Times are in {zone}.",
    nothingToShow: "Nothing to show",
    noSuchLink: "This link opens nothing. Check that it is whole, or use the one in our latest mail.",
    noSuchNumber: "No order, pickup or load has this number.",
    severalFound: "Several have this number",
    openByKey: "Open one by its key, in place of the number.",
    beingUpdated: "Being updated",
    tryLater: "We are checking these details. Please try again later.",
  },
};

export type Word = keyof typeof ENGLISH.words;

/** A language, or changes to one that ships. What it leaves out is said in English. */
export interface Language {
  /** How dates and times are written, such as `de-CH`. The default is the language's own tag. */
  readonly locale?: string;
  /** By event code. Name your own codes here, since a mail's body shows no code. */
  readonly events?: Readonly<Record<string, string>>;
  readonly words?: { readonly [Name in Word]?: string };
}

/** By tag, such as `de` or `pt-BR`. */
export type Languages = Readonly<Record<string, Language>>;
