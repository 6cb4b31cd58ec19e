// Wires the panels to the link. The picked track lives in the address, so it can be shared.

import { Details } from "./details.js";
import { Feed } from "./feed.js";
import { drawHealth } from "./health.js";
import { Link } from "./link.js";
import { WorldMap } from "./map.js";
import { Skies } from "./sky.js";
import { Table } from "./table.js";
import { byId } from "./text.js";
import { drawWarnings } from "./warnings.js";

const link = new Link();

function pick(key) {
  history.replaceState(
    null,
    "",
    key ? `#${new URLSearchParams({ track: key })}` : location.pathname,
  );
  link.ask({ pick: key });
}

const followAddress = () =>
  link.ask({ pick: new URLSearchParams(location.hash.slice(1)).get("track") ?? "" });

// Details come first: they take their room from the table.
const panels = [Details, Table, Skies, WorldMap, Feed].map((Panel) => new Panel(pick));

function show(frame) {
  drawWarnings(frame);
  drawHealth(frame);
  for (const panel of panels) panel.draw(frame);
}

byId("search").oninput = ({ target }) => link.ask({ search: target.value });
byId("feed-kind").onchange = ({ target }) => link.ask({ kind: target.value });
addEventListener("hashchange", followAddress);
addEventListener("resize", () => link.ask({}));
document.addEventListener("visibilitychange", () => link.ask({}));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") pick("");
  if (event.key === "/" && event.target !== byId("search")) {
    event.preventDefault();
    byId("search").focus();
  }
});

followAddress();
link.run(show);
