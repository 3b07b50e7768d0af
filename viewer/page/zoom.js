// The part of the image in view, and the gestures that move it.

import { clamp } from "./geometry.js";

const fewestBins = 4;

// Zoom holds the view as an interval of bins on each axis.
export class Zoom {
  #extent = null;
  view = null;

  // setExtent gives the size of the whole image. A new size resets the view.
  setExtent(extent) {
    if (String(extent) === String(this.#extent)) return;
    this.#extent = extent;
    this.fit();
  }

  fit() { this.view = this.#extent; }

  get zoomed() { return String(this.view) !== String(this.#extent); }

  // magnify keeps a place where it is on the screen; by default, the middle.
  magnify(factor, place) {
    this.view &&= this.view.map(([low, high], axis) => {
      const pivot = clamp(place?.[axis] ?? (low + high) / 2, low, high);
      const width = Math.max((high - low) / factor, fewestBins);
      return this.#within(axis, pivot - (pivot - low) * width / (high - low), width);
    });
  }

  pan(bins) {
    this.view = this.view.map(([low, high], axis) => this.#within(axis, low + bins[axis], high - low));
  }

  #within(axis, low, width) {
    const [first, last] = this.#extent[axis];
    if (width >= last - first - 1e-6) return [first, last];
    low = clamp(low, first, last - width);
    return [low, low + width];
  }

  // cells returns the first and last cell in view on an axis.
  cells(axis) { return [Math.floor(this.view[axis][0] + 0.5), Math.ceil(this.view[axis][1] - 0.5)]; }
}

// watchGestures reports hovering, tapping, dragging, scrolling and pinching, in the canvas's pixels.
export function watchGestures(canvas, { hover, tap, drag, magnify }) {
  const pointers = new Map();
  let travelled = 0;
  const at = event => [event.offsetX, event.offsetY];
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  canvas.addEventListener("pointerdown", event => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener("pointermove", event => {
    const from = pointers.get(event.pointerId), to = at(event);
    hover(to);
    if (!from) return;
    pointers.set(event.pointerId, to);
    travelled += distance(from, to);
    const other = [...pointers.values()].find(point => point !== to);
    if (other) magnify(Math.max(1, distance(to, other)) / Math.max(1, distance(from, other)), other);
    else drag(from, to);
  });
  canvas.addEventListener("pointerup", event => {
    if (pointers.delete(event.pointerId) && travelled < 6) tap(at(event));
  });
  canvas.addEventListener("pointercancel", event => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => hover(null));
  canvas.addEventListener("wheel", event => {
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    // A wheel that has nothing left to zoom scrolls the page.
    if (magnify(Math.exp(-clamp(pixels, -200, 200) / 400), at(event))) event.preventDefault();
  }, { passive: false });
}
