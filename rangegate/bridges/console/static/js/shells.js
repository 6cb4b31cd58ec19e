// Altitude against inclination, where constellations and debris clouds stand apart.

import { stroke, surface, write } from "./canvas.js";
import { Markers } from "./markers.js";
import { element, number } from "./text.js";

const CEILINGS_KM = [2000, 4000, 10_000, 40_000];
const BELOW_CEILING = 0.98; // of the tracks: a stray must not squash the rest

export class Shells {
  #canvas = element("canvas");

  constructor(pick) {
    Object.assign(this.#canvas, { role: "img", ariaLabel: "Altitude against inclination" });
    const note = element("small", "", "altitude in km, against inclination");
    const caption = element("figcaption", "", "Orbits", note);
    this.figure = element("figure", "", element("div", "plot", this.#canvas), caption);
    this.markers = new Markers(this.#canvas, pick);
  }

  draw(frame) {
    const sheet = surface(this.#canvas);
    const { pen, width, height, unit } = sheet;
    const altitudes = frame.altitude ?? [];
    const holds = (km) =>
      d3.sum(altitudes, (metres) => metres <= 1000 * km) >= BELOW_CEILING * frame.shown;
    const ceiling = CEILINGS_KM.find(holds) ?? CEILINGS_KM.at(-1);
    const [left, right, top, bottom] = [
      3.6 * unit,
      width - 2 * unit,
      1.4 * unit,
      height - 1.6 * unit,
    ];
    const x = (degrees) => left + ((right - left) * degrees) / 180;
    const y = (km) => bottom - (bottom - top) * Math.min(Math.max(km / ceiling, 0), 1);

    for (let degrees = 0; degrees <= 180; degrees += 30) {
      (pen.moveTo(x(degrees), top), pen.lineTo(x(degrees), bottom));
      write(pen, `${degrees}°`, x(degrees), bottom + 0.9 * unit, 0.72 * unit);
    }
    for (let km = 0; km <= ceiling; km += ceiling / 4) {
      (pen.moveTo(left, y(km)), pen.lineTo(right, y(km)));
      const beyond = km === ceiling ? "+" : "";
      if (km) write(pen, number(km) + beyond, left - 1.9 * unit, y(km), 0.72 * unit);
    }
    stroke(pen, "grid", unit / 14);

    const spots = [];
    for (let row = 0; row < frame.shown; row++)
      spots.push({ row, x: x(frame.inclination[row]), y: y(altitudes[row] / 1000) });
    this.markers.draw(sheet, frame, spots, 0.22 * unit);
    this.markers.ringPicked(sheet);
  }
}
