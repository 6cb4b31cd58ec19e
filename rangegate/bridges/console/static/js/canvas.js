// What the canvases share: the palette, sharp pixels, and a few strokes.

const style = getComputedStyle(document.documentElement);
const colours = {};
export const colour = (name) => (colours[name] ??= style.getPropertyValue(`--${name}`).trim());
export const rem = () => parseFloat(style.fontSize);

/** Clear a canvas and match it to its box. Drawing is then in device pixels; `unit` is one rem. */
export function surface(canvas) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.lineJoin = "round";
  return { pen, width, height, unit: rem() * devicePixelRatio };
}

export function stroke(pen, name, width, alpha = 1, dashes = []) {
  pen.save();
  Object.assign(pen, { strokeStyle: colour(name), lineWidth: width, globalAlpha: alpha });
  pen.setLineDash(dashes);
  pen.stroke();
  pen.restore();
}

/** Text with a dark edge, so that it reads over anything. */
export function write(pen, text, x, y, size) {
  pen.save();
  pen.font = `500 ${size}px Inter, sans-serif`;
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: size / 2.5 });
  Object.assign(pen, { strokeStyle: colour("sea"), fillStyle: colour("muted") });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
  pen.restore();
}

/** Text on a plate that reaches from a point to the right (`side` 1) or to the left (-1). */
export function tag(pen, text, x, y, { unit, side, ink, paper }) {
  pen.save();
  pen.font = `600 ${0.82 * unit}px Inter, sans-serif`;
  const width = pen.measureText(text).width + 0.7 * unit;
  pen.beginPath();
  pen.roundRect(x, y - 0.6 * unit, side * width, 1.2 * unit, 0.3 * unit);
  pen.fillStyle = colour(paper);
  pen.fill();
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", fillStyle: colour(ink) });
  pen.fillText(text, x + (side * width) / 2, y + 0.04 * unit);
  pen.restore();
}

/** Recent values as a filled line, scaled from zero to at least `floor`. */
export function sparkline(canvas, values, floor) {
  const { pen, width, height, unit } = surface(canvas);
  if (values.length < 2) return;
  const top = 1.15 * Math.max(floor, ...values);
  values.forEach((value, i) =>
    pen.lineTo((width * i) / (values.length - 1), (height - 2) * (1 - value / top) + 1),
  );
  stroke(pen, "site", unit / 9);
  pen.lineTo(width, height);
  pen.lineTo(0, height);
  pen.fillStyle = pen.createLinearGradient(0, 0, 0, height);
  pen.fillStyle.addColorStop(0, `${colour("site")}55`);
  pen.fillStyle.addColorStop(1, `${colour("site")}08`);
  pen.fill();
}
