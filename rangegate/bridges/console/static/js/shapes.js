// A shape for each status, stamped straight into pixels: ten thousand canvas calls would stutter.

import { colour } from "./canvas.js";
import { STATUSES } from "./frame.js";

const OUTLINES = {
  tentative: "M0-1.3 1.2.9H-1.2z",
  confirmed: "M1 0A1 1 0 0 0-1 0A1 1 0 0 0 1 0",
  coasting: "M0-1.5 1.5 0 0 1.5-1.5 0zM0-.8-.8 0 0 .8.8 0z",
};
const CONFIRMED = STATUSES.indexOf("confirmed");
const stamps = new Map();
const layer = document.createElement("canvas");
let memory = new Uint32Array(0);

/** The pixels of one shape, as a flat list of x, y and colour. */
function stampOf(status, radius, half) {
  const key = `${status} ${radius}`;
  if (!stamps.has(key)) {
    const pen = new OffscreenCanvas(2 * half, 2 * half).getContext("2d");
    pen.setTransform(radius, 0, 0, radius, half, half);
    pen.fillStyle = colour(status);
    pen.fill(new Path2D(OUTLINES[status]));
    const pixels = [...new Uint32Array(pen.getImageData(0, 0, 2 * half, 2 * half).data.buffer)];
    const inked = pixels.flatMap((rgba, i) => (rgba ? [i % (2 * half), i / (2 * half), rgba] : []));
    stamps.set(key, Uint32Array.from(inked));
  }
  return stamps.get(key);
}

export function drawShapes(pen, spots, statuses, radius) {
  if (!spots.length) return;
  const half = Math.ceil(1.5 * radius);
  const shapes = STATUSES.map((status) => stampOf(status, radius, half));
  const [left, right] = d3.extent(spots, ({ x }) => Math.round(x));
  const [top, bottom] = d3.extent(spots, ({ y }) => Math.round(y));
  const [width, height] = [right - left + 2 * half, bottom - top + 2 * half];
  if (memory.length < width * height) memory = new Uint32Array(width * height);
  const pixels = memory.fill(0, 0, width * height);
  const stamp = ({ row, x, y }) => {
    const shape = shapes[statuses[row]];
    const corner = (Math.round(y) - top) * width + Math.round(x) - left;
    for (let i = 0; i < shape.length; i += 3) {
      const at = corner + shape[i + 1] * width + shape[i];
      if (shape[i + 2] >>> 24 >= pixels[at] >>> 24) pixels[at] = shape[i + 2]; // the more opaque
    }
  };
  // The few that are not confirmed go on top.
  for (const spot of spots) if (statuses[spot.row] === CONFIRMED) stamp(spot);
  for (const spot of spots) if (statuses[spot.row] !== CONFIRMED) stamp(spot);
  if (layer.width < width) layer.width = width;
  if (layer.height < height) layer.height = height;
  const image = new ImageData(new Uint8ClampedArray(pixels.buffer, 0, 4 * width * height), width);
  layer.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(layer, 0, 0, width, height, left - half, top - half, width, height);
}
