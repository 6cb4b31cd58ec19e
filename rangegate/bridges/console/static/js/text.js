// Building elements, and wording numbers. Text only ever enters the page as text nodes.

export const byId = (id) => document.getElementById(id);

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export const mark = (kind) => element("i", `mark ${kind}`);

/** Rebuild a node's children only when `content` differs, which keeps selections and alerts calm. */
export function refill(node, content, build) {
  const signature = JSON.stringify(content);
  if (node.signature === signature) return;
  node.signature = signature;
  node.replaceChildren(...build(content));
}

export const NONE = "–";
const formats = [];

export function number(value, decimals = 0) {
  if (!Number.isFinite(value)) return NONE;
  formats[decimals] ??= new Intl.NumberFormat("en", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
  return formats[decimals].format(value);
}

export const quantity = (value, decimals, unit) =>
  Number.isFinite(value) ? number(value, decimals) + unit : NONE;

export function length(metres) {
  const [value, unit] = metres >= 999.5 ? [metres / 1000, " km"] : [metres, " m"];
  return quantity(value, value < 9.95 ? 1 : 0, unit);
}

export function duration(seconds) {
  if (!Number.isFinite(seconds)) return NONE;
  if (seconds < 0.9995) return quantity(seconds * 1000, seconds < 0.00995 ? 1 : 0, " ms");
  if (seconds < 100) return quantity(seconds, seconds < 9.95 ? 1 : 0, " s");
  return seconds < 6000 ? quantity(seconds / 60, 0, " min") : quantity(seconds / 3600, 1, " h");
}

export const age = (seconds) => (seconds < 100 ? quantity(seconds, 0, " s") : duration(seconds));

const iso = (unixS) => new Date(unixS * 1000).toISOString();
export const clock = (unixS) => iso(unixS).slice(11, 19);
export const date = (unixS) => iso(unixS).slice(0, 10);

export const words = (identifier) => identifier.replaceAll("_", " ");

/** What a `named` event says that a track is. */
export function objectName(named) {
  if (!named) return "";
  if (named.match !== "named") return named.match ?? "";
  return named.name || `NORAD ${named.norad}`;
}

export function nameNotes(named) {
  if (named?.candidates)
    return named.candidates.map(({ name, norad }) => name || `NORAD ${norad}`).join(" or ");
  if (named?.match !== "named") return "";
  const percent = Math.min(100 * named.confidence, 99.9); // never rounded up to certainty
  const sure = named.confidence == null ? "" : `, confidence ${number(percent, 1)} %`;
  return `NORAD ${named.norad}${sure}`;
}
