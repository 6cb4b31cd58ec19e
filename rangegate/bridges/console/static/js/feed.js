// Confirmations, losses, manoeuvres and names, newest first.

import {
  byId,
  clock,
  element,
  length,
  mark,
  nameNotes,
  objectName,
  refill,
  words,
} from "./text.js";

const REASONS = {
  no_detections: "No detections for too long",
  reentered: "Re-entered",
  diverged: "The filter diverged",
};

function describe(event, frame) {
  if (event.event === "confirmed") {
    const where = event.altitude_m == null ? "" : `, ${length(event.altitude_m)} up`;
    return ["confirmed", `Detections fit one orbit${where}`];
  }
  if (event.event === "manoeuvre")
    return ["manoeuvred", words(event.reason ?? "Detections left the predicted orbit")];
  if (event.event === "named") return [`is ${objectName(event)}`, nameNotes(event)];
  if (event.merged_into == null) {
    return [
      event.event,
      Object.hasOwn(REASONS, event.reason) ? REASONS[event.reason] : words(event.reason ?? ""),
    ];
  }
  return ["lost", `Merged into ${frame.label(`${event.tracker}/${event.merged_into}`)}`];
}

export class Feed {
  #list = byId("feed");

  constructor(pick) {
    this.#list.addEventListener("pointerdown", ({ target }) => {
      const key = target.closest("li")?.dataset.key;
      if (key) pick(key);
    });
  }

  draw(frame) {
    byId("no-events").hidden = frame.events.length > 0;
    refill(this.#list, [frame.events, frame.trackers.length], ([events]) =>
      events.map((event) => {
        const key = `${event.tracker}/${event.track}`;
        const [verb, reason] = describe(event, frame);
        const item = element(
          "li",
          "",
          mark(event.event),
          element("span", "", element("b", "", frame.label(key)), ` ${verb}`),
          element("time", "", clock(event.time)),
          reason && element("small", "", reason),
        );
        Object.assign(item.dataset, { key, event: event.event });
        return item;
      }),
    );
  }
}
