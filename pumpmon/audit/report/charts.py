"""The report's charts, as inline SVG. They hold only numbers, dates and unit names: never a user's text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from markupsafe import Markup, escape

from pumpmon.audit.report.figures import Figures
from pumpmon.audit.result import DutyChart, TrendStep
from pumpmon.quantities.moments import DAY

_WIDTH, _HEIGHT = 340, 160
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 18, 8, 30
_MOST_DATES = 5


def _ticks(low: float, high: float) -> list[float]:
    """Round numbers that span a range."""
    span = high - low or abs(high) or 1.0
    magnitude = 10 ** math.floor(math.log10(span / 5))
    step = next(size * magnitude for size in (1, 2, 5, 10) if span / (size * magnitude) <= 6)
    first = math.floor(low / step + 1e-9)
    return [index * step for index in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]


def _finite(values: Sequence[float]) -> list[float]:
    return [value for value in values if math.isfinite(value)]


@dataclass
class _Plot:
    across: tuple[float, float]
    up: list[float]
    """The ticks of the vertical axis."""
    marks: list[str] = field(default_factory=list)

    def x(self, value: float) -> float:
        low, high = self.across
        return round(_LEFT + (value - low) / (high - low) * (_WIDTH - _LEFT - _RIGHT), 1)

    def y(self, value: float) -> float:
        share = (value - self.up[0]) / (self.up[-1] - self.up[0])
        return round(_HEIGHT - _BOTTOM - share * (_HEIGHT - _BOTTOM - _TOP), 1)

    def box(self, left: float, right: float, low: float, high: float, style: str) -> None:
        width, height = self.x(right) - self.x(left), self.y(low) - self.y(high)
        self.marks.append(
            f'<path class="{style}" d="M{self.x(left)} {self.y(high)}h{width:.1f}v{height:.1f}h{-width:.1f}z"/>'
        )

    def line(self, xs: Sequence[float], ys: Sequence[float], style: str) -> None:
        points = " ".join(f"{self.x(x)},{self.y(y)}" for x, y in zip(xs, ys, strict=True) if math.isfinite(y))
        self.marks.append(f'<polyline class="{style}" points="{points}"/>')

    def dots(self, xs: Sequence[float], ys: Sequence[float], sizes: Sequence[float], style: str) -> None:
        points = ((x, y, size) for x, y, size in zip(xs, ys, sizes, strict=True) if math.isfinite(y))
        circles = "".join(f'<circle cx="{self.x(x)}" cy="{self.y(y)}" r="{size:.1f}"/>' for x, y, size in points)
        self.marks.append(f'<g class="{style}">{circles}</g>')

    def svg(self, title: str, labels: Sequence[tuple[float, str]], axis: str = "") -> Markup:
        grid = "".join(f"M{_LEFT} {self.y(tick)}H{_WIDTH - _RIGHT}" for tick in self.up)
        texts = [f'<text class="y" x="{_LEFT - 5}" y="{self.y(tick) + 3:.1f}">{tick:,.8g}</text>' for tick in self.up]
        texts += [f'<text x="{self.x(at)}" y="{_HEIGHT - _BOTTOM + 13}">{escape(label)}</text>' for at, label in labels]
        texts += [f'<text x="{(_WIDTH + _LEFT - _RIGHT) / 2}" y="{_HEIGHT - 3}">{escape(axis)}</text>'] if axis else []
        height = _HEIGHT if axis else _HEIGHT - 12
        return Markup(
            f'<figure><figcaption>{escape(title)}</figcaption><svg viewBox="0 0 {_WIDTH} {height}" role="img" '
            f'aria-label="{escape(title)}"><path class="grid" d="{grid}"/>{"".join(self.marks + texts)}</svg></figure>'
        )


def duty_charts(duty: DutyChart, figures: Figures) -> list[Markup]:
    """Head and efficiency against flow. A dot's area is the time spent there."""
    flow, curve_flow, preferred = (
        [figures.convert(value, "flow") for value in values]
        for values in (duty.flow_m3h, duty.curve_flow_m3h, duty.preferred_flow_m3h)
    )
    across = _ticks(0, max(flow + curve_flow))
    sizes = [1 + 3.5 * math.sqrt(hours / (max(duty.hours) or 1)) for hours in duty.hours]
    heads = ([figures.convert(value, "head") for value in values] for values in (duty.head_m, duty.curve_head_m))
    efficiencies = ([100 * value for value in values] for values in (duty.pump_efficiency, duty.curve_efficiency))
    charts = []
    for title, (measured, catalogue) in (
        (f"Head, {figures.unit('head')}", heads),
        ("Pump efficiency, %", efficiencies),
    ):
        if not _finite(measured):
            continue
        plot = _Plot((0, across[-1]), _ticks(0, max(_finite(measured + catalogue))))
        if preferred:
            plot.box(preferred[0], min(preferred[1], across[-1]), 0, plot.up[-1], "region")
        plot.line(curve_flow, catalogue, "curve")
        plot.dots(flow, measured, sizes, "cloud")
        axis = f"Flow, {figures.unit('flow')}" + (", at the curve's speed" if curve_flow else "")
        charts.append(plot.svg(title, [(tick, f"{tick:,.8g}") for tick in across], axis))
    return charts


def trend_charts(steps: list[TrendStep], every_step: list[TrendStep], days: int, figures: Figures) -> list[Markup]:
    """Energy and efficiency against time, across the dates of `every_step`."""
    if len(steps) < 2:
        return []
    width = days * DAY
    across = (every_step[0].start, every_step[-1].start + width)
    count = round((across[1] - across[0]) / width)
    style = "%b" if across[1] - across[0] < 370 * DAY else "%b %y"
    middles = (across[0] + (index + 0.5) * width for index in range(0, count, math.ceil(count / _MOST_DATES)))
    dates = [(middle, figures.date(middle - (width - DAY) / 2, style)) for middle in middles]
    each = {1: "a day", 7: "a week"}.get(days, f"in {days} days")
    charts = []
    if energies := [(step.start, step.energy_kwh) for step in steps if step.energy_kwh and step.energy_kwh > 0]:
        plot = _Plot(across, _ticks(0, max(energy for _, energy in energies)))
        for start, energy in energies:
            plot.box(start + 0.12 * width, start + 0.88 * width, 0, energy, "bar")
        charts.append(plot.svg(f"Energy, kWh {each}", dates))
    # A few minutes of running, most of it a start, say little of efficiency.
    known = [
        (step.start + width / 2, 100 * step.overall_efficiency)
        for step in steps
        if step.overall_efficiency and step.run_hours >= 1
    ]
    if known:
        times, values = zip(*known, strict=True)
        plot = _Plot(across, _ticks(max(min(values) - 5, 0), max(values) + 5))
        plot.dots(times, values, [2.4] * len(known), "dots")
        charts.append(plot.svg("Overall efficiency, %", dates))
    return charts
