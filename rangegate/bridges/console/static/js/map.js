// The world in plate carrée, centred on the radars, with sites, tracks and ground tracks.

import { Backdrop } from "./backdrop.js";
import { colour, stroke, surface, tag } from "./canvas.js";
import { Markers } from "./markers.js";
import { beneath, path, period } from "./orbit.js";
import { byId } from "./text.js";

const AHEAD_S = 900;
const MOST_GROUND_TRACKS = 120;
const MOST_ZOOM = 24;
const SITE_CLEARANCE_DEG = 22;
const wrap = (degrees) => degrees - 360 * Math.round(degrees / 360);
const hash = (id) => (Math.imul(id, 0x9e3779b9) >>> 0) / 2 ** 32;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class WorldMap {
  #canvas = byId("ground");
  #frame;
  #backdrop = new Backdrop();
  #preset = "world";
  #view = { lon: 0, lat: 0, zoom: 1 };
  #scale = 1; // device pixels to a degree

  constructor(pick) {
    this.markers = new Markers(this.#canvas, pick);
    this.#listen();
    this.#backdrop.load().then(() => this.#redraw());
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
    this.#backdrop.draw({ ...this.#view, scale: this.#scale }, frame.time);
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
    this.markers.draw(sheet, frame, spots, unit * Math.min(0.24, 0.11 + 0.03 * this.#view.zoom));
    const clearance = Math.min(SITE_CLEARANCE_DEG * this.#scale, 8 * unit);
    for (const radar of radars)
      drawSite(pen, project(radar.lon_deg, radar.lat_deg), radar.id, unit, clearance);
    this.markers.ringPicked(sheet);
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
    // A hash of the id spreads the choice over the sites, and holds it still from frame to frame.
    const share = MOST_GROUND_TRACKS / spots.length;
    const chosen = spots.filter(({ row }) => frame.status[row] > 0 && hash(frame.id[row]) < share);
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

/** The name stands off to the west, clear of the tracks that gather over a site. */
function drawSite(pen, { x, y }, name, unit, clearance) {
  const side = x > clearance + 6 * unit ? -1 : 1;
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(x + side * clearance, y);
  stroke(pen, "site", unit / 12, 0.8);
  pen.beginPath();
  pen.roundRect(x - 0.25 * unit, y - 0.25 * unit, 0.5 * unit, 0.5 * unit, 0.1 * unit);
  stroke(pen, "sea", unit / 3.5);
  pen.fillStyle = colour("site");
  pen.fill();
  tag(pen, name, x + side * clearance, y, { unit, side, ink: "page", paper: "site" });
}
