// Tracks on a canvas: marking the picked one, and finding the one under the pointer.

import { rem, stroke, tag } from "./canvas.js";
import { drawShapes } from "./shapes.js";
import { byId } from "./text.js";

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
  draw({ pen }, frame, spots, largest) {
    this.#frame = frame;
    this.#spots = spots;
    const crowding = Math.min(1, Math.max(0.4, (200 / spots.length) ** 0.25));
    drawShapes(pen, spots, frame.status, Math.max(1.5, Math.round(2 * largest * crowding) / 2));
  }

  ringPicked({ pen, width, unit }) {
    const picked = this.#spots.find(({ row }) => row === this.#frame.pickedRow);
    if (!picked) return;
    pen.beginPath();
    pen.arc(picked.x, picked.y, 0.62 * unit, 0, 2 * Math.PI);
    stroke(pen, "sea", unit / 2.6);
    stroke(pen, "picked", unit / 8);
    const caption = this.#caption(picked.row);
    const side = picked.x + (2 + 0.55 * caption.length) * unit > width ? -1 : 1;
    const [x, y] = [picked.x + 0.95 * side * unit, picked.y];
    tag(pen, caption, x, y, { unit, side, ink: "page", paper: "picked" });
  }

  #caption(row) {
    const frame = this.#frame;
    return [frame.label(frame.key(row)), frame.names[row]].filter(Boolean).join(" · ");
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
