// One polar plot for each radar, with those of its tracker's tracks that are above its horizon.

import { stroke, surface } from "./canvas.js";
import { Dial } from "./dial.js";
import { STATUSES } from "./frame.js";
import { Markers } from "./markers.js";
import { DEGREE, localFrame, path } from "./orbit.js";
import { Shells } from "./shells.js";
import { byId, element, number } from "./text.js";

const TRAIL_S = 60;
const TRAIL_STEPS = 5;
const MOST_TRAILS = 600;
const CROWD = 30; // tracks
const RIM_STEP = 5;
const HIGHEST_RIM = 60;
const RIM_HELD_MS = 120_000;

class SkyPlot {
  #canvas = element("canvas");
  #count = element("small");
  #rim = { degrees: 0, until: 0 };

  constructor(title, pick) {
    Object.assign(this.#canvas, { role: "img", ariaLabel: `The sky over ${title}` });
    const caption = element("figcaption", "", title, this.#count);
    this.figure = element("figure", "", element("div", "plot", this.#canvas), caption);
    this.markers = new Markers(this.#canvas, pick);
  }

  /** Returns whether there was room for trails. */
  draw(frame, radar) {
    const local = localFrame(radar);
    const look = (x, y, z) => {
      const [east, north, up] = local(x, y, z);
      const level = Math.sqrt(east * east + north * north) || 1e-9;
      return {
        east: east / level,
        north: north / level,
        elevation: Math.atan(up / level) / DEGREE,
      };
    };
    const spots = [];
    for (let row = 0, at = 0; row < frame.shown; row++, at += 6) {
      if (frame.trackers[frame.tracker[row]].name !== radar.tracker) continue;
      const { east, north, elevation } = look(
        frame.states[at],
        frame.states[at + 1],
        frame.states[at + 2],
      );
      if (elevation >= 0) spots.push({ row, east, north, elevation, x: 0, y: 0 });
    }
    const sheet = surface(this.#canvas);
    const { pen, unit } = sheet;
    const dial = new Dial(sheet, this.#fitRim(spots));
    if (dial.radius <= 0) return true;
    const place = (spot) => {
      const out = dial.out(spot.elevation);
      spot.x = dial.x + out * spot.east;
      spot.y = dial.y - out * spot.north;
      return spot;
    };
    const project = (x, y, z) => place(look(x, y, z));
    spots.forEach(place);

    dial.drawFace();
    pen.save();
    dial.clip();
    if (spots.length <= MOST_TRAILS) drawTrails(pen, frame, spots, project, unit);
    if (spots.some(({ row }) => row === frame.pickedRow)) drawPass(pen, frame, project, unit);
    pen.restore();
    this.markers.draw(sheet, frame, spots, Math.min(0.24 * unit, dial.radius / 46));
    dial.drawLabels(radar);
    this.markers.ringPicked(sheet);
    this.#count.textContent = radar.live ? `${number(spots.length)} in the sky` : "not live";
    return spots.length <= MOST_TRAILS;
  }

  /** A crowd gets the whole dial. The rim drops at once to take a track in, and is slow to rise. */
  #fitRim(spots) {
    if (!spots.length) return this.#rim.degrees;
    const lowest = spots.length < CROWD ? 0 : d3.min(spots, ({ elevation }) => elevation) - 1;
    const degrees = Math.min(Math.max(RIM_STEP * Math.floor(lowest / RIM_STEP), 0), HIGHEST_RIM);
    const now = performance.now();
    if (degrees <= this.#rim.degrees || now > this.#rim.until)
      this.#rim = { degrees, until: now + RIM_HELD_MS };
    return this.#rim.degrees;
  }
}

/** Each track's present orbit, drawn back over the time for which it has been seen, and fading. */
function drawTrails(pen, frame, spots, project, unit) {
  STATUSES.forEach((name, status) => {
    const trails = spots
      .filter(({ row }) => frame.status[row] === status && frame.age[row] > 0)
      .map(({ row }) => path(frame.state(row), -Math.min(frame.age[row], TRAIL_S), TRAIL_STEPS))
      .map((positions) => positions.map((position) => project(...position)));
    for (let step = 0; step < TRAIL_STEPS; step++) {
      pen.beginPath();
      for (const trail of trails) {
        if (step + 1 >= trail.length) continue;
        pen.moveTo(trail[step].x, trail[step].y);
        pen.lineTo(trail[step + 1].x, trail[step + 1].y);
      }
      stroke(pen, name, unit / 9, 0.62 * (1 - step / TRAIL_STEPS));
    }
  });
}

/** The picked track: solid where it has been seen, dashed from here to the horizon. */
function drawPass(pen, frame, project, unit) {
  const row = frame.pickedRow;
  for (const [seconds, dashes] of [
    [-Math.min(frame.age[row], 900), []],
    [900, [unit / 4, unit / 3]],
  ]) {
    pen.beginPath();
    for (const position of path(frame.state(row), seconds, 120)) {
      const { x, y, elevation } = project(...position);
      pen.lineTo(x, y);
      if (elevation < 0) break;
    }
    stroke(pen, "picked", unit / 10, 0.8, dashes);
  }
}

export class Skies {
  #box = byId("skies");
  #plots = [];
  #titles = "";

  constructor(pick) {
    this.pick = pick;
    this.shells = new Shells(pick);
  }

  draw(frame) {
    const radars = frame.radars;
    const titles = radars.map(({ tracker, id }) => frame.label(`${tracker}/${id}`));
    const alone = radars.length === 1; // which leaves room for another plot
    if (titles.join("\n") !== this.#titles) {
      this.#titles = titles.join("\n");
      this.#plots = titles.map((title) => new SkyPlot(title, this.pick));
      this.#box.replaceChildren(...this.#plots.map((plot) => plot.figure));
      if (alone) this.#box.append(this.shells.figure);
    }
    const columns = this.#bestColumns(this.#box.children.length);
    this.#box.style.gridTemplateColumns = `repeat(${columns}, 1fr)`;
    if (alone) this.shells.draw(frame);
    const roomy = radars.map((radar, i) => this.#plots[i].draw(frame, radar)).every(Boolean);
    byId("sky-note").textContent = roomy
      ? `Azimuth and elevation, with trails of up to ${TRAIL_S} s`
      : `Trails are left out of a sky with over ${MOST_TRAILS} tracks`;
  }

  /** The number of columns that makes the dials largest. */
  #bestColumns(count) {
    const { clientWidth, clientHeight } = this.#box;
    const size = (columns) =>
      Math.min(clientWidth / columns, clientHeight / Math.ceil(count / columns));
    let best = 1;
    for (let columns = 2; columns <= Math.min(count, 5); columns++) {
      if (size(columns) >= size(best)) best = columns;
    }
    return best;
  }
}
