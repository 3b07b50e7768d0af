// Shows the flowgraph: a card for each block, in the order of the flow, and the wires between them.

import { byId, element, setText } from "./dom.js";
import { fixed, plural, withPrefix } from "./format.js";

const list = byId("blocks");
const rateUnits = { samples: "S/s", messages: "msg/s" };
let cards = new Map(), connections = [], layout = "";

new ResizeObserver(drawWires).observe(list);

export function showGraph(status) {
  const newLayout = JSON.stringify([status.blocks.map(({ name, type }) => [name, type]), status.connections]);
  if (newLayout !== layout) {
    [layout, connections] = [newLayout, status.connections ?? []];
    cards = new Map(status.blocks.map(block => [block.name, newCard(block)]));
    list.replaceChildren(...cards.values());
  }
  for (const block of status.blocks) fillCard(cards.get(block.name), block);
  drawWires();
}

function newCard({ name, type }) {
  const part = (className, ...children) => element("span", { className }, ...children);
  return element("li", { title: `${name} (${type})` },
    element("b", {}, name), part("type", type), part("pace", part("rate"), part("share")), part("load"), part("drops"), part("notes"));
}

function fillCard(card, block) {
  const set = (part, text) => setText(card.querySelector(`.${part}`), text);
  set("rate", block.done ? "done" : withPrefix(block.rate, rateUnits[block.kind] ?? "fr/s"));
  set("share", `${fixed(100 * block.load, 0)} %`);
  set("drops", `${block.dropped} dropped${block.gaps ? `, ${plural(block.gaps, "gap")}` : ""}`);
  const notes = Object.entries(block.counters).filter(([, n]) => n !== 0).map(([what, n]) => `${n} ${what}`);
  if (block.waiting && block.rate === 0) notes.unshift(`waiting for ${block.waiting}`);
  set("notes", notes.join(", "));
  card.style.setProperty("--load", `${Math.min(100, 100 * block.load)}%`);
  card.classList.toggle("busy", block.load > 0.8);
  card.classList.toggle("lossy", block.dropped > 0 || block.gaps > 0);
}

function drawWires() {
  const frame = list.getBoundingClientRect();
  const box = name => {
    const { x, y, width, height } = cards.get(name).getBoundingClientRect();
    return new DOMRect(x - frame.x, y - frame.y, width, height);
  };
  let detours = 0;
  const paths = connections.map(({ from, to }) => {
    const [a, b] = [box(from), box(to)], neighbours = a.y === b.y && cards.get(from).nextSibling === cards.get(to);
    const path = document.createElementNS(byId("wires").namespaceURI, "path");
    path.setAttribute("d", neighbours ? `M${a.right} ${a.y + a.height / 2}H${b.x}m-6 -4l6 4l-6 4` : detour(a, b, detours++ % 4));
    return path;
  });
  byId("wires").replaceChildren(...paths);
}

// detour runs through the gaps between cards, in one of four lanes, and enters b from above.
function detour(a, b, lane) {
  const [start, end] = [a, b].map(box => box.x + box.width * (0.2 + 0.2 * lane));
  const above = b.y - 9 - 5 * lane, arrival = `V${above}H${end}V${b.y}m-4 -6l4 6l4 -6`;
  if (a.y === b.y) return `M${start + 8} ${a.y}${arrival}`;
  if (b.y - a.bottom < 60) return `M${start} ${a.bottom}${arrival}`;
  return `M${start} ${a.bottom}v6H${a.right + 4 + 3 * lane}${arrival}`;
}
