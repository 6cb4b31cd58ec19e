// The world in plate carrée, centred on the radars, with sites, tracks and ground tracks.

import { colour, stroke, surface, write } from "./canvas.js";
import { Markers } from "./markers.js";
import { DEGREE, beneath, path, period } from "./orbit.js";
import { byId } from "./text.js";

const AHEAD_S = 900;
const MOST_GROUND_TRACKS = 150;
const MOST_ZOOM = 24;
const wrap = (degrees) => degrees - 360 * Math.round(degrees / 360);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class WorldMap {
  #canvas = byId("ground");
  #frame;
  #land;
  #painted = "";
  #preset = "world";
  #view = { lon: 0, lat: 0, zoom: 1 };
  #scale = 1; // device pixels to a degree

  constructor(pick) {
    this.markers = new Markers(this.#canvas, pick);
    this.#listen();
    this.#loadLand();
  }

  async #loadLand() {
    const atlas = await (await fetch("static/vendor/world-atlas/land-50m.json")).json();
    const inDegrees = d3
      .geoEquirectangular()
      .scale(1 / DEGREE)
      .translate([0, 0]);
    this.#land = new Path2D();
    d3.geoPath(inDegrees, this.#land)(topojson.feature(atlas, atlas.objects.land));
    this.#painted = "";
    this.#redraw();
  }

  #listen() {
    const move = (preset, change) => {
      this.#preset = preset;
      change?.(this.#view, devicePixelRatio / this.#scale);
      this.#redraw();
    };
    byId("map-world").onclick = () => move("world");
    byId("map-sites").onclick = () => move("sites");
    this.#canvas.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
      if (buttons !== 1 || !(movementX || movementY)) return;
      move(null, (view, degrees) => {
        view.lon -= movementX * degrees;
        view.lat += movementY * degrees;
      });
    });
    this.#canvas.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        move(null, (view, degrees) => {
          const zoom = clamp(view.zoom * Math.exp(-event.deltaY / 400), 1, MOST_ZOOM);
          const shift = degrees * (1 - view.zoom / zoom); // keeps the point under the pointer still
          view.lon += shift * (event.offsetX - this.#canvas.clientWidth / 2);
          view.lat -= shift * (event.offsetY - this.#canvas.clientHeight / 2);
          view.zoom = zoom;
        });
      },
      { passive: false },
    );
  }

  #redraw() {
    cancelAnimationFrame(this.pending);
    this.pending = requestAnimationFrame(() => this.#frame && this.draw(this.#frame));
  }

  draw(frame) {
    this.#frame = frame;
    const sheet = surface(this.#canvas);
    const { pen, width, height, unit } = sheet;
    if (!width || !height) return;
    const radars = frame.radars;
    this.#aim(radars, width, height);
    this.#paintLand(width, height);
    const { lon, lat } = this.#view;
    const project = (lonDeg, latDeg) => ({
      x: width / 2 + this.#scale * wrap(lonDeg - lon),
      y: height / 2 - this.#scale * (latDeg - lat),
    });
    const spots = [];
    for (let row = 0; row < frame.shown; row++) {
      const { x, y } = project(frame.lon[row], frame.lat[row]);
      if (x >= 0 && x < width && y >= 0 && y < height) spots.push({ row, x, y });
    }
    this.#drawGroundTracks(pen, frame, spots, project, unit);
    this.markers.draw(sheet, frame, spots, unit * Math.min(0.26, 0.14 + 0.03 * this.#view.zoom));
    for (const radar of radars)
      drawSite(pen, project(radar.lon_deg, radar.lat_deg), radar.id, unit);
  }

  #aim(radars, width, height) {
    const view = this.#view;
    const whole = width / 360;
    if (this.#preset && radars.length) {
      const points = radars.map((radar) => [radar.lon_deg, radar.lat_deg]);
      const [[west, south], [east, north]] = d3.geoBounds({
        type: "MultiPoint",
        coordinates: points,
      });
      const span = (east - west + 360) % 360;
      const fit = Math.min(width / (span + 60), height / (north - south + 40)) / whole;
      const [lon, lat] = [west + span / 2, (south + north) / 2];
      const sites = this.#preset === "sites";
      Object.assign(view, { lon, lat: sites ? lat : lat / 3, zoom: sites ? Math.max(fit, 1) : 1 });
    }
    this.#scale = whole * view.zoom;
    const slack = Math.max(0, 90 - height / 2 / this.#scale);
    Object.assign(view, { lon: wrap(view.lon), lat: clamp(view.lat, -slack, slack) });
    for (const preset of ["world", "sites"])
      byId(`map-${preset}`).ariaPressed = preset === this.#preset;
  }

  /** The land is slow to draw and seldom moves, so it has a canvas of its own. */
  #paintLand(width, height) {
    const { lon, lat, zoom } = this.#view;
    const wanted = [lon, lat, zoom, width, height].join();
    if (wanted === this.#painted) return;
    this.#painted = wanted;
    const { pen, unit } = surface(byId("land"));
    const scale = this.#scale;
    pen.fillStyle = colour("sea");
    pen.fillRect(0, 0, width, height);
    for (const turn of [0, lon > 0 ? 360 : -360]) {
      pen.setTransform(
        scale,
        0,
        0,
        scale,
        width / 2 + scale * (turn - lon),
        height / 2 + scale * lat,
      );
      Object.assign(pen, { fillStyle: colour("land"), strokeStyle: colour("coast") });
      pen.lineWidth = 0.7 / scale;
      if (this.#land) pen.fill(this.#land);
      if (this.#land) pen.stroke(this.#land);
      pen.beginPath();
      const step = zoom < 3 ? 30 : 10;
      for (let x = -180; x < 180; x += step) (pen.moveTo(x, -90), pen.lineTo(x, 90));
      for (let y = -90; y <= 90; y += step) (pen.moveTo(-180, y), pen.lineTo(180, y));
      stroke(pen, "grid", unit / 14 / scale, 0.5);
    }
  }

  #drawGroundTracks(pen, frame, spots, project, unit) {
    const trace = (row, seconds, steps) => {
      let last = null;
      for (const position of path(frame.state(row), seconds, steps)) {
        const point = project(...beneath(position));
        const overTheEdge = last && Math.abs(point.x - last.x) > 180 * this.#scale;
        pen[last && !overTheEdge ? "lineTo" : "moveTo"](point.x, point.y);
        last = point;
      }
    };
    // The oldest, so that the choice holds still from one frame to the next.
    const chosen = spots.filter(({ row }) => frame.status[row] > 0);
    chosen.sort((a, b) => frame.id[a.row] - frame.id[b.row]).splice(MOST_GROUND_TRACKS);
    for (const { row } of chosen) {
      pen.beginPath();
      trace(row, AHEAD_S, 20);
      const { x, y } = project(frame.lon[row], frame.lat[row]);
      const fade = pen.createRadialGradient(x, y, 0, x, y, 58 * this.#scale);
      fade.addColorStop(0, `${colour("confirmed")}48`);
      fade.addColorStop(1, `${colour("confirmed")}10`);
      Object.assign(pen, { strokeStyle: fade, lineWidth: 1 });
      pen.stroke();
    }
    if (frame.pickedRow < 0) return;
    const revolution = Math.min(period(frame.state(frame.pickedRow)) || AHEAD_S, 86400);
    for (const [turns, alpha, dashes] of [
      [-0.25, 0.45, []],
      [1, 0.85, [unit / 4, unit / 3]],
    ]) {
      pen.beginPath();
      trace(frame.pickedRow, turns * revolution, 360);
      stroke(pen, "picked", unit / 10, alpha, dashes);
    }
  }
}

function drawSite(pen, { x, y }, name, unit) {
  pen.beginPath();
  pen.roundRect(x - 0.3 * unit, y - 0.3 * unit, 0.6 * unit, 0.6 * unit, 0.1 * unit);
  stroke(pen, "sea", unit / 3.5);
  pen.fillStyle = colour("site");
  pen.fill();
  write(pen, name, x, y + 1.1 * unit, { size: 0.86 * unit, name: "text", weight: 600 });
}
