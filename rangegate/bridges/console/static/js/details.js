// The picked track: what and where it is, its orbit, and how well it has been followed.

import { colour, rem } from "./canvas.js";
import {
  byId,
  element,
  length,
  mark,
  nameNotes,
  number,
  objectName,
  quantity,
  refill,
  words,
} from "./text.js";

const SERIES = ["series-a", "series-b", "series-c"];
const kilometres = (metres) => quantity(metres == null ? null : metres / 1000, 1, " km");
const degrees = (value) => quantity(value, 2, "°");
const compass = (value, [plus, minus]) =>
  `${number(Math.abs(value), 1)}°${value < 0 ? minus : plus}`;

const FACTS = {
  Altitude: (orbit) => kilometres(orbit.altitude_m),
  Speed: (orbit) => quantity(orbit.speed_m_s / 1000, 3, " km/s"),
  Over: (orbit) => `${compass(orbit.lat_deg, "NS")} ${compass(orbit.lon_deg, "EW")}`,
  Period: (orbit) => quantity(orbit.period_s && orbit.period_s / 60, 1, " min"),
  "Semi-major axis": (orbit) => kilometres(orbit.semi_major_axis_m),
  Eccentricity: (orbit) => number(orbit.eccentricity, 5),
  Perigee: (orbit) => kilometres(orbit.perigee_height_m),
  Apogee: (orbit) => kilometres(orbit.apogee_height_m),
  Inclination: (orbit) => degrees(orbit.inclination_deg),
  "Ascending node": (orbit) => degrees(orbit.raan_deg),
  "Arg. of perigee": (orbit) => degrees(orbit.argument_of_perigee_deg),
  "True anomaly": (orbit) => degrees(orbit.true_anomaly_deg),
};

/** Three series against seconds before the latest cycle. */
class Chart {
  #plot;
  #size = "";

  constructor(id, { scale, axis, series }) {
    this.box = byId(id);
    this.options = () => {
      const unit = rem();
      const style = {
        stroke: colour("faint"),
        font: `${0.75 * unit}px Inter, sans-serif`,
        grid: { stroke: colour("rule"), width: 1 },
        ticks: { show: false },
        gap: 0.3 * unit,
      };
      const seconds = (_, ticks) => ticks.map((tick) => `${tick} s`);
      return {
        width: this.box.clientWidth,
        height: this.box.clientHeight,
        padding: [0.6 * unit, 1.2 * unit, 0, 0],
        legend: { show: false },
        cursor: { show: false },
        scales: {
          x: { time: false, range: (_, oldest) => [Math.min(oldest ?? 0, -5), 0] },
          y: scale,
        },
        axes: [
          { ...style, size: 1.5 * unit, space: 5 * unit, values: seconds },
          { ...style, size: 4.2 * unit, ...axis },
        ],
        series: [
          {},
          ...SERIES.map((name) => ({ stroke: colour(name), ...series(colour(name), unit) })),
        ],
      };
    };
  }

  draw(times, columns) {
    const size = [this.box.clientWidth, this.box.clientHeight, rem()].join();
    if (size === this.#size) return this.#plot.setData([times, ...columns]);
    this.#size = size;
    this.#plot?.destroy();
    this.#plot = new uPlot(this.options(), [times, ...columns], this.box);
  }
}

export class Details {
  #uncertainty = new Chart("uncertainty", {
    scale: {
      distr: 3,
      range: (_, low, high) => (low ? uPlot.rangeLog(low, high, 10, true) : [1, 1000]),
    },
    axis: {
      splits: (_, __, low, high) =>
        d3.range(Math.round(Math.log10(low)), Math.log10(high) + 0.5).map((n) => 10 ** n),
      filter: (_, ticks) => ticks,
      values: (_, ticks) => ticks.map((tick) => length(tick).replace(".0 ", " ")),
    },
    series: (_, unit) => ({ width: unit / 8, spanGaps: true, points: { show: false } }),
  });

  #innovations = new Chart("innovations", {
    scale: { range: (_, low, high) => [Math.min(-4, low ?? 0), Math.max(4, high ?? 0)] },
    axis: { splits: () => [-3, 0, 3] },
    series: (fill, unit) => ({
      paths: () => null,
      points: { show: true, size: unit / 3.6, width: 0, fill },
    }),
  });

  constructor(pick) {
    byId("details-close").onclick = () => pick("");
  }

  draw(frame) {
    const track = frame.picked;
    byId("details").hidden = !track;
    if (!track) return;
    byId("details-title").textContent = `Track ${frame.label(track.key)}`;
    refill(byId("details-status"), [track.status, track.reason], ([status, reason]) => [
      mark(status === "absent" ? "lost" : status),
      status === "absent" ? "not live" : status,
      reason ? `: ${words(reason)}. Last state:` : "",
    ]);
    refill(byId("details-name"), track.named, (named) =>
      named ? [objectName(named), element("small", "", nameNotes(named))] : [],
    );
    refill(byId("facts"), track.orbit, (orbit) =>
      Object.entries(orbit ? FACTS : {}).map(([name, word]) =>
        element("div", "", element("dt", "", name), element("dd", "", word(orbit))),
      ),
    );
    this.#uncertainty.draw(track.history.seconds, track.history.sigma_m);
    this.#innovations.draw(track.history.seconds, track.history.innovation);
  }
}
