// Tracks on a canvas: marking the picked one, and finding the one under the pointer.

import { rem, stroke, write } from "./canvas.js";
import { drawShapes } from "./shapes.js";
import { byId, objectName } from "./text.js";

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
  draw({ pen, width, unit }, frame, spots, largest) {
    this.#frame = frame;
    this.#spots = spots;
    const crowding = Math.min(1, Math.max(0.4, (200 / spots.length) ** 0.25));
    drawShapes(pen, spots, frame.status, Math.max(1.5, Math.round(2 * largest * crowding) / 2));
    const picked = spots.find(({ row }) => row === frame.pickedRow);
    if (!picked) return;
    pen.beginPath();
    pen.arc(picked.x, picked.y, 0.62 * unit, 0, 2 * Math.PI);
    stroke(pen, "sea", unit / 2.6);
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
      const away = Math.hypot(
        spot.x - offsetX * devicePixelRatio,
        spot.y - offsetY * devicePixelRatio,
      );
      if (away < least) [nearest, least] = [spot, away];
    }
    return nearest;
  }
}
