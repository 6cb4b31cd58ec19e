// The header's gauges, and the tables of trackers, radars and rejected input.

import { sparkline } from "./canvas.js";
import { STATUSES } from "./frame.js";
import { NONE, age, byId, clock, date, duration, element, number, refill, words } from "./text.js";

const QUIET_RADAR_S = 10;
const NIS_BAND = [0.5, 2];

export function drawHealth(frame) {
  const live = frame.trackers.filter(({ condition }) => condition === "live");
  drawGauges(frame, live);
  drawRows("trackers", frame.trackers.map(trackerRow));
  drawRows(
    "radars",
    frame.radars.map((radar) => radarRow(radar, frame)),
  );
  drawRows("rejected", rejectedRows(frame));
}

function drawGauges(frame, live) {
  const known = (value) => (live.length ? value : NaN);
  byId("count").querySelector("output").value = number(known(frame.total));
  STATUSES.forEach((status, i) => {
    byId(`count-${status}`).textContent = number(known(d3.sum(live, ({ counts }) => counts[i])));
  });

  // With several trackers: the sum of the rates, and the worst of the times.
  const rate = known(d3.sum(live, ({ status }) => status.detections_per_s));
  const rates = d3.transpose(live.map(({ trend }) => trend.detections_per_s.toReversed()));
  gauge(
    "rate",
    number(rate),
    live.length ? " /s" : "",
    rates.map((row) => d3.sum(row)).reverse(),
    1,
  );

  const busiest = d3.greatest(live, ({ status }) => status.cycle_time_s / status.cycle_s);
  const { cycle_time_s: used, cycle_s: budget } = busiest?.status ?? {};
  const of = busiest ? ` of ${duration(budget)}` : "";
  gauge("cycle", duration(used), of, busiest?.trend.cycle_time_s, budget / 20, used > budget);

  const latest = d3.greatest(live, ({ status }) => status.lag_s);
  gauge("lag", duration(latest?.status.lag_s), "", latest?.trend.lag_s, 0.1, latest?.behind);

  const { time } = frame;
  byId("time").value = time == null ? NONE : clock(time);
  byId("date").textContent = time == null ? "Tracker time" : `${date(time)} UTC`;
}

function gauge(id, value, note, trend, floor, bad = false) {
  const output = byId(id).querySelector("output");
  output.replaceChildren(value, element("small", "", note));
  output.className = bad ? "bad" : "";
  sparkline(byId(id).querySelector("canvas"), trend ?? [], floor);
}

// A row is a list of cells, and a cell is [text, class, columns spanned].

function trackerRow({ name, condition, counts, status }) {
  if (condition !== "live") return [[name], [condition, "bad", 2]];
  const load = status.cycle_time_s / status.cycle_s;
  return [[name], [number(d3.sum(counts))], [`${number(100 * load, 1)} %`, load > 1 ? "bad" : ""]];
}

function radarRow({ tracker, id, live, last_message_age_s: quiet, nis }, frame) {
  const name = [frame.label(`${tracker}/${id}`)];
  if (!live) return [name, [NONE, "quiet"], [NONE, "quiet"]];
  const heard = quiet == null ? "never" : quiet < 1 ? "now" : `${age(quiet)} ago`;
  const odd = nis != null && (nis < NIS_BAND[0] || nis > NIS_BAND[1]);
  return [
    name,
    [heard, quiet == null || quiet > QUIET_RADAR_S ? "caution" : ""],
    [number(nis, 2), odd ? "caution" : ""],
  ];
}

function rejectedRows(frame) {
  const entries = frame.trackers.flatMap(({ status }) => [
    ...Object.entries(status.rejected),
    ...Object.entries(status.bad_messages).map(([cause, total]) => [`message: ${cause}`, total]),
  ]);
  const totals = d3.rollups(
    entries,
    (same) => d3.sum(same, ([, total]) => total),
    ([cause]) => cause,
  );
  const rows = totals
    .filter(([, total]) => total > 0)
    .sort((a, b) => b[1] - a[1])
    .map(([cause, total]) => [
      [words(cause), "", 2],
      [number(total), "caution"],
    ]);
  return rows.length ? rows : [[[frame.trackers.length ? "none" : NONE, "quiet", 3]]];
}

function drawRows(id, rows) {
  const cell = ([text, className, colSpan = 1]) =>
    Object.assign(element("td", className, text), { colSpan });
  refill(byId(id), rows, () => rows.map((cells) => element("tr", "", ...cells.map(cell))));
}
