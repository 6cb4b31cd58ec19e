// One picture of everything, as frame.py packs it.

export const STATUSES = ["tentative", "confirmed", "coasting"];
const VALUES = ["lat", "lon", "altitude", "inclination", "sigma", "age"];

export class Frame {
  /** With no buffer, a frame that knows nothing: what the page shows when it is cut off. */
  constructor(buffer) {
    Object.assign(this, { trackers: [], events: [], names: [], shown: 0, total: 0, picked: null });
    if (!buffer) return;
    const size = new DataView(buffer).getUint32(0, true);
    Object.assign(this, JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, size))));
    let offset = 4 + size;
    const column = (Type, width = 1) => {
      const values = new Type(buffer, offset, this.shown * width);
      offset += values.byteLength;
      return values;
    };
    this.id = column(Float64Array);
    this.states = column(Float32Array, 6);
    for (const name of VALUES) this[name] = column(Float32Array);
    this.status = column(Uint8Array);
    this.tracker = column(Uint8Array);
    this.listed = column(Uint8Array);
  }

  get pickedRow() {
    return this.picked?.row ?? -1;
  }

  /** Of the latest live cycle, in Unix seconds. */
  get time() {
    return d3.max(this.trackers, ({ condition, time }) => (condition === "live" ? time : null));
  }

  get radars() {
    return this.trackers.flatMap(({ name, condition, status }) =>
      status.radars.map((radar) => ({ ...radar, tracker: name, live: condition === "live" })),
    );
  }

  state(row) {
    return this.states.subarray(6 * row, 6 * row + 6);
  }

  /** Ids repeat from one tracker to the next, so a track's key holds both. */
  key(row) {
    return `${this.trackers[this.tracker[row]].name}/${this.id[row]}`;
  }

  /** A key as people see it: a lone tracker's name goes without saying. */
  label(key) {
    return this.trackers.length > 1 ? key : key.slice(key.indexOf("/") + 1);
  }
}
