// Whether the picture can be trusted: the banner, the word under the name, and the tab's title.

import { age, byId, duration, element, refill } from "./text.js";

const HIDDEN = "Its tracks are hidden until it is back.";
const TROUBLES = {
  offline: () => ["is offline.", HIDDEN],
  silent: ({ silent_s }) => ["has gone silent.", `Nothing from it for ${age(silent_s)}. ${HIDDEN}`],
  stalled: () => ["has stopped sending tracks.", HIDDEN],
  delayed: () => [
    "is reaching the console late.",
    "Its tracks are hidden until the console catches up.",
  ],
  awaited: () => ["has not spoken yet.", "Tracks will appear when it does."],
  starting: () => ["is starting.", "Tracks will appear when it is ready."],
};

/** Each warning is [severity, headline, explanation]. */
function warningsOf({ failure, broker, trackers }) {
  if (failure === "refused")
    return [["bad", "The token was refused.", "Open the address with ?token= again."]];
  if (failure)
    return [
      [
        "bad",
        "The console is offline.",
        "It, or the tracker that runs it, is out of reach. No tracks are live. Reconnecting…",
      ],
    ];
  if (!broker.connected)
    return [
      [
        "bad",
        "The broker is offline.",
        `No tracks are live. Reconnecting to ${broker.address}… ${broker.problem}`,
      ],
    ];
  if (!trackers.length)
    return [["caution", "Waiting for a tracker.", `None has spoken on ${broker.address}.`]];
  return trackers.flatMap((tracker) => {
    const { name, condition, behind, status } = tracker;
    if (condition !== "live") {
      const [headline, explanation] = TROUBLES[condition](tracker);
      return [
        [
          ["awaited", "starting"].includes(condition) ? "caution" : "bad",
          `Tracker ${name} ${headline}`,
          explanation,
        ],
      ];
    }
    const alarms = status.alarms.map((alarm) => ["caution", `Tracker ${name}:`, alarm]);
    if (behind)
      alarms.push([
        "caution",
        `Tracker ${name} is behind.`,
        `Its tracks are ${duration(status.lag_s)} old.`,
      ]);
    return alarms;
  });
}

export function drawWarnings(frame) {
  refill(byId("warnings"), warningsOf(frame), (warnings) =>
    warnings.map(([severity, headline, explanation]) =>
      element("p", severity, element("b", "", headline), " ", explanation),
    ),
  );
  const live = frame.trackers.filter(({ condition }) => condition === "live");
  let [word, className] = ["Live", "live"];
  if (!live.length) [word, className] = ["Not live", ""];
  else if (live.length < frame.trackers.length) [word, className] = ["Partly live", "caution"];
  else if (live.some(({ behind }) => behind)) [word, className] = ["Behind", "caution"];
  Object.assign(byId("condition"), { textContent: word, className });
  document.title = word === "Live" ? "Rangegate" : `${word} · Rangegate`;
}
