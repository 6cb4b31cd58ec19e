// Geometry for drawing. States are inertial, on the axes that the Earth has at the frame's time.

const MU_M3_S2 = 3.986004415e14;
const RADIUS_M = 6378137;
const J2 = 1.08262617e-3;
const SPIN_RAD_S = 7.2921151e-5;
const ECCENTRICITY_SQUARED = 6.69437999e-3;
export const DEGREE = Math.PI / 180;

function gravity(x, y, z) {
  const r2 = x * x + y * y + z * z;
  const central = -MU_M3_S2 / (r2 * Math.sqrt(r2));
  const bulge = (1.5 * J2 * RADIUS_M ** 2) / r2;
  const level = central * (1 + bulge * (1 - (5 * z * z) / r2));
  return [level * x, level * y, (level + 2 * central * bulge) * z];
}

/** Earth-fixed positions from now to `seconds` on, or back, by Runge-Kutta-Nyström steps. */
export function path(state, seconds, steps) {
  let r = [state[0], state[1], state[2]];
  let v = [state[3], state[4], state[5]];
  const h = seconds / steps;
  const positions = [r];
  for (let step = 1; step <= steps && Math.hypot(...r) > 0.99 * RADIUS_M; step++) {
    const a = gravity(...r);
    const b = gravity(...r.map((x, i) => x + (h / 2) * v[i] + ((h * h) / 8) * a[i]));
    const c = gravity(...r.map((x, i) => x + h * v[i] + ((h * h) / 2) * b[i]));
    r = r.map((x, i) => x + h * v[i] + ((h * h) / 6) * (a[i] + 2 * b[i]));
    v = v.map((x, i) => x + (h / 6) * (a[i] + 4 * b[i] + c[i]));
    const [sin, cos] = [Math.sin(SPIN_RAD_S * h * step), Math.cos(SPIN_RAD_S * h * step)];
    positions.push([cos * r[0] + sin * r[1], cos * r[1] - sin * r[0], r[2]]);
  }
  return positions;
}

/** Seconds for one revolution; 0 for a state that is not in orbit. */
export function period([x, y, z, vx, vy, vz]) {
  const axis = 1 / (2 / Math.hypot(x, y, z) - (vx * vx + vy * vy + vz * vz) / MU_M3_S2);
  return axis > 0 ? 2 * Math.PI * Math.sqrt(axis ** 3 / MU_M3_S2) : 0;
}

/** Longitude and geodetic latitude in degrees, to within a kilometre. */
export function beneath([x, y, z]) {
  const squash = 1 - (ECCENTRICITY_SQUARED * RADIUS_M) / Math.hypot(x, y, z);
  return [Math.atan2(y, x) / DEGREE, Math.atan2(z, squash * Math.hypot(x, y)) / DEGREE];
}

/** Where the Sun is overhead, as longitude and latitude, to a tenth of a degree. */
export function beneathSun(unixS) {
  const days = unixS / 86400 - 10957.5; // since noon on 2000-01-01
  const anomaly = (357.528 + 0.9856003 * days) * DEGREE;
  const along = (280.46 + 0.9856474 * days + 1.915 * Math.sin(anomaly)) * DEGREE;
  const [sin, tilt] = [Math.sin(along), 23.436 * DEGREE];
  const rightAscension = Math.atan2(Math.cos(tilt) * sin, Math.cos(along)) / DEGREE;
  const sidereal = 280.46 + 360.9856474 * days;
  return [(rightAscension - sidereal) % 360, Math.asin(Math.sin(tilt) * sin) / DEGREE];
}

/** A function from an Earth-fixed position to its east, north and up offsets from a site. */
export function localFrame({ lat_deg, lon_deg, height_m }) {
  const [sinLat, cosLat] = [Math.sin(lat_deg * DEGREE), Math.cos(lat_deg * DEGREE)];
  const [sinLon, cosLon] = [Math.sin(lon_deg * DEGREE), Math.cos(lon_deg * DEGREE)];
  const normal = RADIUS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * sinLat ** 2);
  const siteOut = (normal + height_m) * cosLat;
  const siteZ = (normal * (1 - ECCENTRICITY_SQUARED) + height_m) * sinLat;
  return (x, y, z) => {
    const out = cosLon * x + sinLon * y - siteOut;
    const rise = z - siteZ;
    return [cosLon * y - sinLon * x, cosLat * rise - sinLat * out, cosLat * out + sinLat * rise];
  };
}
