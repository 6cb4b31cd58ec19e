// Tracks on a canvas: their shapes, and finding the one under the pointer.

import { colour, rem, stroke, write } from "./canvas.js";
import { STATUSES } from "./frame.js";
import { byId, objectName } from "./text.js";

const sprites = new Map();

/** A triangle, a disc or a hollow diamond: drawn once, then stamped for each track. */
function sprite(status, radius) {
  const key = `${status} ${radius}`;
  if (sprites.has(key)) return sprites.get(key);
  const half = Math.ceil(1.5 * radius);
  const canvas = Object.assign(document.createElement("canvas"), { width: 2 * half, height: 2 * half });
  const pen = canvas.getContext("2d");
  pen.setTransform(radius, 0, 0, radius, half, half);
  pen.fillStyle = pen.strokeStyle = colour(status);
  pen.lineWidth = 0.45;
  if (status === "tentative") pen.fill(new Path2D("M0-1.3 1.2.9H-1.2z"));
  if (status === "confirmed") pen.fill(new Path2D("M1 0A1 1 0 0 0-1 0A1 1 0 0 0 1 0"));
  if (status === "coasting") pen.stroke(new Path2D("M0-1.15 1.15 0 0 1.15-1.15 0z"));
  sprites.set(key, canvas);
  return canvas;
}

export class Markers {
  #frame;
  #spots = [];

  constructor(canvas, pick) {
    const tip = byId("tip");
    canvas.addEventListener("click", (event) => {
      const spot = this.#nearest(event);
      if (spot) pick(this.#frame.key(spot.row));
    });
    canvas.addEventListener("pointermove", (event) => {
      const spot = this.#nearest(event);
      canvas.classList.toggle("on-track", Boolean(spot));
      tip.hidden = !spot;
      if (!spot) return;
      tip.textContent = this.#caption(spot.row);
      Object.assign(tip.style, { left: `${event.clientX}px`, top: `${event.clientY}px` });
    });
    canvas.addEventListener("pointerleave", () => (tip.hidden = true));
  }

  /** `spots` are {row, x, y} in device pixels. */
  draw({ pen, width, height, unit }, frame, spots, largest) {
    this.#frame = frame;
    this.#spots = spots;
    const crowding = Math.min(1, Math.max(0.5, (200 / spots.length) ** 0.25));
    const radius = Math.max(2, Math.round(2 * largest * crowding) / 2);
    const shapes = STATUSES.map((status) => sprite(status, radius));
    const half = shapes[0].width / 2;
    // A marker that would land on one of its own kind adds nothing but time.
    const columns = Math.ceil(width / radius) + 1;
    const taken = new Uint8Array(columns * (Math.ceil(height / radius) + 1));
    for (const { row, x, y } of spots) {
      const cell = Math.floor(y / radius) * columns + Math.floor(x / radius);
      const status = frame.status[row];
      if (taken[cell] & (1 << status)) continue;
      taken[cell] |= 1 << status;
      pen.drawImage(shapes[status], Math.round(x) - half, Math.round(y) - half);
    }
    const picked = spots.find(({ row }) => row === frame.pickedRow);
    if (!picked) return;
    pen.beginPath();
    pen.arc(picked.x, picked.y, 0.62 * unit, 0, 2 * Math.PI);
    stroke(pen, "picked", unit / 8);
    const side = picked.x > width / 2 ? -1 : 1;
    write(pen, this.#caption(picked.row), picked.x + side * unit, picked.y - 0.8 * unit, {
      size: 0.86 * unit,
      name: "picked",
      align: side > 0 ? "left" : "right",
      weight: 600,
    });
  }

  #caption(row) {
    const frame = this.#frame;
    return `${frame.label(frame.key(row))} ${objectName(frame.names[row])}`.trim();
  }

  #nearest({ offsetX, offsetY }) {
    let [nearest, least] = [null, rem() * devicePixelRatio];
    for (const spot of this.#spots) {
      const away = Math.hypot(spot.x - offsetX * devicePixelRatio, spot.y - offsetY * devicePixelRatio);
      if (away < least) [nearest, least] = [spot, away];
    }
    return nearest;
  }
}
