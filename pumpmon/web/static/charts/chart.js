// The place where a chart is drawn. It follows its own size, and says what is under the pointer.

import { h, update } from "../dom.js";

const TIP_GAP_PX = 12;

/** On whichever sides of its point have more room. */
function tip({ x, y, words }, width, height) {
  const across = x < width / 2 ? { left: `${x + TIP_GAP_PX}px` } : { right: `${width - x + TIP_GAP_PX}px` };
  const down = y < height / 2 ? { top: `${y}px` } : { bottom: `${height - y}px` };
  return h(".tip", { style: { ...across, ...down } }, words);
}

export class Chart {
  #waiting = h("p.loading", "Loading the chart…");
  #picture = h(".picture");
  #hover = h(".hover");
  #paint;
  #painted;
  #pointer;

  /** `size` is a class that sets the height. */
  constructor(page, size, description) {
    this.element = h(
      `.chart.${size}`,
      { role: "img", "aria-label": description },
      this.#waiting,
      this.#picture,
      this.#hover,
    );
    const resizing = new ResizeObserver(() => this.#repaint());
    resizing.observe(this.element);
    page.signal.addEventListener("abort", () => resizing.disconnect());

    this.element.addEventListener("pointermove", (event) => event.pointerType === "mouse" && this.#point(event));
    this.element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.#point(null));
    // A finger cannot hover, so what it taps stays until the next touch.
    this.element.addEventListener("pointerup", (event) => this.#point(event));
    addEventListener("pointerdown", () => this.#point(null), { signal: page.signal });
  }

  /**
   * `paint(width, height)` gives {area, shapes, labels, describe}: the area inside the axes, what to draw in SVG and in
   * HTML, and a function from a pointer {x, y, isMouse} to the {x, y, shapes, words} that tell what is there, or null.
   */
  draw(paint) {
    this.#paint = paint;
    this.#repaint();
  }

  /** Words in place of a chart that would no longer show what was asked for. */
  withdraw(why) {
    this.#paint = this.#painted = null;
    [this.#waiting.hidden, this.#waiting.textContent] = [false, why];
    update(this.#picture);
    update(this.#hover);
  }

  /** The area inside the axes, in pixels from the chart's corner; null while nothing is drawn. */
  get area() {
    return this.#painted?.area ?? null;
  }

  /** Where a pointer is, in pixels from the chart's corner. */
  placeOf({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  #repaint() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!this.#paint || !width) return;
    this.#painted = this.#paint(width, height);
    this.#waiting.hidden = true;
    update(this.#picture, h("svg", { width, height }, this.#painted.shapes), this.#painted.labels);
    this.#drawHover();
  }

  #point(event) {
    this.#pointer = event && { ...this.placeOf(event), isMouse: event.pointerType === "mouse" };
    this.#drawHover();
  }

  #drawHover() {
    const { clientWidth: width, clientHeight: height } = this.element;
    const found = this.#pointer && this.#painted?.describe(this.#pointer);
    update(this.#hover, found && [h("svg", { width, height }, found.shapes), tip(found, width, height)]);
  }
}
