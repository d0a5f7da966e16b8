"""Reads values off a chart as a person would: by where a mark lies on the screen among the labels of the axes."""

import re

import numpy as np

_ON_SCREEN = """chart => {
  const place = (element, x, y) => {
    const point = new DOMPoint(x, y).matrixTransform(element.getScreenCTM());
    return [point.x, point.y];
  };
  const labels = (axis) => [...chart.querySelectorAll(`.${axis} text`)].map((text) => {
    const { x, y, width, height } = text.getBoundingClientRect();
    return { text: text.textContent, place: [x + width / 2, y + height / 2] };
  });
  const marks = [...chart.querySelectorAll("path")].map((path) => {
    const { x, y, width, height } = path.getBBox();
    return {
      name: path.closest("[data-name]")?.dataset.name,
      classes: [...path.classList],
      outline: path.getAttribute("d"),
      corners: [place(path, x, y + height), place(path, x + width, y)],
      origin: place(path, 0, 0),
    };
  });
  return { across: labels("across-axis"), up: labels("up-axis"), marks };
}"""


def _reader(labels, direction):
    """A function from a place on the screen to the value there."""
    values = [float(label["text"].replace(",", "").replace("\N{MINUS SIGN}", "-")) for label in labels]
    return np.poly1d(np.polyfit([label["place"][direction] for label in labels], values, 1))


def _stretches(mark):
    """Each unbroken part of a line, as places on the screen. A symbol is one place."""
    if "symbol" in mark["classes"]:
        return [[np.mean(mark["corners"], axis=0)]]
    parts = [re.findall(r"(-?[\d.]+) (-?[\d.]+)", part) for part in mark["outline"].split("M")[1:]]
    return [np.array(part, dtype=float) + mark["origin"] for part in parts]


def read_curves(card):
    """By each layer's name, its points as rows of (across, up). Error bars are under "±", as their two far corners."""
    card.locator(".picture svg").first.wait_for()
    seen = card.locator(".picture").evaluate(_ON_SCREEN)
    across, up = _reader(seen["across"], 0), _reader(seen["up"], 1)
    layers = {}
    for mark in seen["marks"]:
        name, stretches = ("±", [mark["corners"]]) if "error" in mark["classes"] else (mark["name"], _stretches(mark))
        layers.setdefault(name, []).extend((across(x), up(y)) for stretch in stretches for x, y in stretch)
    return {name: np.array(points) for name, points in layers.items()}


def read_panel(page, name, kind="line"):
    """The unbroken stretches in a panel of the history, each as rows of (share of the time axis, value)."""
    seen = page.locator(f'.history .panel[data-name="{name}"]').evaluate(_ON_SCREEN)
    axis, up = time_axis(page), _reader(seen["up"], 1)
    stretches = [stretch for mark in seen["marks"] if kind in mark["classes"] for stretch in _stretches(mark)]
    return [np.array([((x - axis["x"]) / axis["width"], up(y)) for x, y in stretch]) for stretch in stretches]


def time_axis(page):
    """Where it is on the screen."""
    line = page.locator(".history .time-axis")
    return line.evaluate("line => line.getBoundingClientRect().toJSON()")


def readings(page):
    """The lines of the history that have something in them."""
    return page.locator('.history .panel .line[d^="M"]')
