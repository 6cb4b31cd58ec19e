// The page asks for the next frame only when it has drawn the last, so nothing queues up for it.

import { Frame } from "./frame.js";

const PATIENCE_MS = 3000; // the server answers within a second, even with no news
const RETRY_MS = 500;
const REST_MS = 150;

export class Link {
  #question = { pick: "", search: "", kind: "" };
  #version = -1;
  #interrupt = new AbortController();

  /** Change what is asked for, and ask again now. */
  ask(changes) {
    Object.assign(this.#question, changes);
    this.#interrupt.abort();
  }

  async run(show) {
    for (;;) {
      if (this.#interrupt.signal.aborted) this.#version = -1;
      this.#interrupt = new AbortController();
      const frame = await this.#fetch();
      if (this.#interrupt.signal.aborted) continue;
      this.#version = frame.version ?? -1;
      try {
        show(frame);
      } catch (error) {
        reportError(error); // one bad frame must not freeze the picture
      }
      await this.#rest(frame.failure ? RETRY_MS : REST_MS);
    }
  }

  async #fetch() {
    const query = new URLSearchParams({ ...this.#question, after: this.#version });
    const signal = AbortSignal.any([this.#interrupt.signal, AbortSignal.timeout(PATIENCE_MS)]);
    let failure = "unreachable";
    try {
      const response = await fetch(`api/frame?${query}`, { signal });
      if (response.ok) return new Frame(await response.arrayBuffer());
      if (response.status === 401) failure = "refused";
    } catch {
      // Refused, cut off or timed out: all the same to an operator.
    }
    return Object.assign(new Frame(), { failure });
  }

  #rest(milliseconds) {
    return new Promise((resolve) => {
      setTimeout(resolve, milliseconds);
      this.#interrupt.signal.addEventListener("abort", resolve);
    });
  }
}
