// The face of a sky plot: zenith in the middle, north up, east to the right.

import { colour, stroke, write } from "./canvas.js";
import { DEGREE } from "./orbit.js";

const LABEL_AZIMUTH = 45;

export class Dial {
  /** `rim` is the elevation at its edge, in degrees. */
  constructor({ pen, width, height, unit }, rim) {
    Object.assign(this, { pen, unit, rim, x: width / 2, y: height / 2 });
    this.radius = Math.min(width, height) / 2 - 1.4 * unit;
    this.rings = (rim && this.radius > 9 * unit ? [30, 45, 60, 75] : [30, 60]).filter(
      (elevation) => elevation > rim + 5,
    );
  }

  /** How far from the middle an elevation lies. */
  out(elevation) {
    return (this.radius * (90 - elevation)) / (90 - this.rim);
  }

  at(azimuth, out) {
    return [this.x + out * Math.sin(azimuth * DEGREE), this.y - out * Math.cos(azimuth * DEGREE)];
  }

  clip() {
    this.pen.beginPath();
    this.pen.arc(this.x, this.y, this.radius, 0, 2 * Math.PI);
    this.pen.clip();
  }

  drawFace() {
    const { pen, unit, x, y, radius } = this;
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fillStyle = colour("sea");
    pen.fill();
    for (let azimuth = 0; azimuth < 360; azimuth += 10) {
      pen.moveTo(...this.at(azimuth, radius));
      pen.lineTo(...this.at(azimuth, radius + (azimuth % 30 ? 0.2 : 0.4) * unit));
    }
    stroke(pen, "coast", unit / 11);

    pen.beginPath();
    const outs = this.rings.map((elevation) => this.out(elevation));
    for (const out of outs) {
      pen.moveTo(x + out, y);
      pen.arc(x, y, out, 0, 2 * Math.PI);
    }
    for (let azimuth = 0; azimuth < 360; azimuth += 30) {
      pen.moveTo(...this.at(azimuth, azimuth % 90 ? (outs.at(-1) ?? 0) : 0));
      pen.lineTo(...this.at(azimuth, radius));
    }
    stroke(pen, "grid", unit / 12);
  }

  /** These go over the tracks, or a full sky would hide them. */
  drawLabels({ boresight_az_deg, boresight_el_deg }) {
    const { pen, unit, radius } = this;
    [..."NESW"].forEach((point, i) =>
      write(pen, point, ...this.at(90 * i, radius + 0.95 * unit), 0.8 * unit),
    );
    const label = (elevation, out) =>
      write(pen, `${elevation}°`, ...this.at(LABEL_AZIMUTH, out), 0.72 * unit);
    for (const elevation of this.rings) label(elevation, this.out(elevation));
    label(this.rim, radius + unit);

    if (boresight_el_deg < this.rim) return;
    const [x, y] = this.at(boresight_az_deg, this.out(boresight_el_deg));
    pen.beginPath();
    for (let turn = 0; turn < 360; turn += 90) {
      const [dx, dy] = [unit * Math.sin(turn * DEGREE), unit * Math.cos(turn * DEGREE)];
      pen.moveTo(x + 0.2 * dx, y + 0.2 * dy);
      pen.lineTo(x + 0.55 * dx, y + 0.55 * dy);
    }
    stroke(pen, "site", unit / 9);
  }
}
