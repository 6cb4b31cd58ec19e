// What lies under the map's tracks. It is slow to draw and seldom changes, so it has its own canvases.

import { colour, stroke, surface } from "./canvas.js";
import { DEGREE, beneathSun } from "./orbit.js";
import { byId } from "./text.js";

const NIGHT_EVERY_S = 60;

export class Backdrop {
  #land;
  #painted = {};

  async load() {
    const atlas = await (await fetch("static/vendor/world-atlas/land-50m.json")).json();
    const inDegrees = d3
      .geoEquirectangular()
      .scale(1 / DEGREE)
      .translate([0, 0]);
    this.#land = new Path2D();
    d3.geoPath(inDegrees, this.#land)(topojson.feature(atlas, atlas.objects.land));
  }

  /** `view` has the centre's lon and lat, the zoom, and the scale in pixels to a degree. */
  draw(view, unixS) {
    this.#paint("land", view, Boolean(this.#land), (pen, unit) => this.#drawLand(pen, unit, view));
    const minute = Math.round(unixS / NIGHT_EVERY_S);
    this.#paint("night", view, minute, (pen) => minute && drawNight(pen, minute * NIGHT_EVERY_S));
  }

  /** Have `draw` work in degrees east and south, on each side of the date line. */
  #paint(id, { lon, lat, scale }, content, draw) {
    const canvas = byId(id);
    const wanted = [lon, lat, scale, canvas.clientWidth, canvas.clientHeight, content].join();
    if (wanted === this.#painted[id]) return;
    this.#painted[id] = wanted;
    const { pen, width, height, unit } = surface(canvas);
    for (const turn of [0, lon > 0 ? 360 : -360]) {
      const left = Math.round(width / 2 + scale * (turn - lon - 180)); // whole, so no seam shows
      pen.setTransform(scale, 0, 0, scale, left + 180 * scale, height / 2 + scale * lat);
      draw(pen, unit / scale);
    }
  }

  #drawLand(pen, unit, { zoom, scale }) {
    Object.assign(pen, { fillStyle: colour("land"), strokeStyle: colour("coast") });
    pen.lineWidth = 0.7 / scale;
    if (this.#land) pen.fill(this.#land);
    if (this.#land) pen.stroke(this.#land);
    pen.beginPath();
    const step = zoom < 3 ? 30 : 10;
    for (let x = -180; x < 180; x += step) (pen.moveTo(x, -90), pen.lineTo(x, 90));
    for (let y = -90; y <= 90; y += step) (pen.moveTo(-180, y), pen.lineTo(180, y));
    stroke(pen, "grid", unit / 14, 0.6);
  }
}

function drawNight(pen, unixS) {
  const [sunLon, sunLat] = beneathSun(unixS);
  const darkPole = sunLat > 0 ? 90 : -90;
  pen.beginPath();
  pen.moveTo(-180, darkPole);
  for (let lon = -180; lon <= 180; lon++)
    pen.lineTo(
      lon,
      Math.atan(Math.cos((lon - sunLon) * DEGREE) / Math.tan(sunLat * DEGREE)) / DEGREE,
    );
  pen.lineTo(180, darkPole);
  pen.fillStyle = colour("night");
  pen.fill();
}
