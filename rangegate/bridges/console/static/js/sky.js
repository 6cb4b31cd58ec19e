// One polar plot for each radar: zenith in the middle, north up, east to the right.

import { colour, stroke, surface, write } from "./canvas.js";
import { STATUSES } from "./frame.js";
import { Markers } from "./markers.js";
import { DEGREE, localFrame, path } from "./orbit.js";
import { byId, element, number } from "./text.js";

const TRAIL_S = 60;
const TRAIL_STEPS = 5;
const MOST_TRAILS = 600;

class SkyPlot {
  #canvas = element("canvas");
  #count = element("small");

  constructor(title, pick) {
    Object.assign(this.#canvas, { role: "img", ariaLabel: `The sky over ${title}` });
    const caption = element("figcaption", "", title, this.#count);
    this.figure = element("figure", "", element("div", "plot", this.#canvas), caption);
    this.markers = new Markers(this.#canvas, pick);
  }

  /** Returns whether there was room for trails. */
  draw(frame, radar) {
    const sheet = surface(this.#canvas);
    const { pen, width, height, unit } = sheet;
    const dial = { x: width / 2, y: height / 2, radius: Math.min(width, height) / 2 - 1.4 * unit };
    if (dial.radius <= 0) return true;
    const local = localFrame(radar);
    const project = (x, y, z) => {
      const [east, north, up] = local(x, y, z);
      const level = Math.sqrt(east * east + north * north) || 1e-9;
      const scale = (dial.radius * Math.atan2(level, up)) / (90 * DEGREE) / level;
      return { x: dial.x + scale * east, y: dial.y - scale * north, up };
    };
    const spots = [];
    for (let row = 0, at = 0; row < frame.shown; row++, at += 6) {
      const { x, y, up } = project(frame.states[at], frame.states[at + 1], frame.states[at + 2]);
      if (up >= 0) spots.push({ row, x, y });
    }
    drawDial(pen, dial, unit, radar);
    pen.save();
    pen.beginPath();
    pen.arc(dial.x, dial.y, dial.radius, 0, 2 * Math.PI);
    pen.clip();
    if (spots.length <= MOST_TRAILS) drawTrails(pen, frame, spots, project, unit);
    if (spots.some(({ row }) => row === frame.pickedRow)) drawPass(pen, frame, project, unit);
    pen.restore();
    this.markers.draw(sheet, frame, spots, Math.min(0.26 * unit, dial.radius / 40));
    this.#count.textContent = radar.live ? `${number(spots.length)} in the sky` : "not live";
    return spots.length <= MOST_TRAILS;
  }
}

function drawDial(pen, { x, y, radius }, unit, radar) {
  const at = (azimuth, out) => [
    x + out * Math.sin(azimuth * DEGREE),
    y - out * Math.cos(azimuth * DEGREE),
  ];
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = pen.createRadialGradient(x, y, 0, x, y, radius);
  pen.fillStyle.addColorStop(0, colour("raised"));
  pen.fillStyle.addColorStop(1, colour("sea"));
  pen.fill();
  for (let azimuth = 0; azimuth < 360; azimuth += 10) {
    pen.moveTo(...at(azimuth, radius));
    pen.lineTo(...at(azimuth, radius + (azimuth % 30 ? 0.2 : 0.4) * unit));
  }
  stroke(pen, "coast", unit / 11);

  pen.beginPath();
  for (const out of [radius / 3, (2 * radius) / 3]) {
    pen.moveTo(x + out, y);
    pen.arc(x, y, out, 0, 2 * Math.PI);
  }
  for (let azimuth = 0; azimuth < 360; azimuth += 30) {
    pen.moveTo(...at(azimuth, azimuth % 90 ? radius / 3 : 0));
    pen.lineTo(...at(azimuth, radius));
  }
  stroke(pen, "grid", unit / 14, 0.8);
  [..."NESW"].forEach((point, i) =>
    write(pen, point, ...at(90 * i, radius + 0.95 * unit), { size: 0.8 * unit }),
  );
  for (const elevation of [30, 60]) {
    const where = at(15, radius * (1 - elevation / 90));
    write(pen, `${elevation}°`, ...where, { size: 0.7 * unit, name: "faint" });
  }

  const [aimX, aimY] = at(radar.boresight_az_deg, radius * (1 - radar.boresight_el_deg / 90));
  pen.beginPath();
  for (const [dx, dy] of [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ]) {
    pen.moveTo(aimX + 0.2 * unit * dx, aimY + 0.2 * unit * dy);
    pen.lineTo(aimX + 0.55 * unit * dx, aimY + 0.55 * unit * dy);
  }
  stroke(pen, "site", unit / 9);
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
      const { x, y, up } = project(...position);
      pen.lineTo(x, y);
      if (up < 0) break;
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
  }

  draw(frame) {
    const radars = frame.radars;
    const titles = radars.map(({ tracker, id }) => frame.label(`${tracker}/${id}`));
    if (titles.join("\n") !== this.#titles) {
      this.#titles = titles.join("\n");
      this.#plots = titles.map((title) => new SkyPlot(title, this.pick));
      this.#box.replaceChildren(...this.#plots.map((plot) => plot.figure));
    }
    this.#box.style.gridTemplateColumns = `repeat(${this.#bestColumns(radars.length)}, 1fr)`;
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
