"""A report as one HTML page that needs no network."""

from html import escape
from typing import Any

import numpy as np

from pumpmon.cli.calc.common.report import Chart, Measure, Report, Trace, heading, printable
from pumpmon.quantities.display import UnitSystem

_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a51a3", "#8c6d31"]
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2530; background: #fff; margin: 0 auto; padding: 16px;
  max-width: 1200px }
h1 { font-size: 1.4em } h2 { font-size: 1.05em; margin: 12px 0 0 }
main { display: grid; gap: 8px 24px; grid-template-columns: repeat(auto-fit, minmax(min(460px, 100%), 1fr)) }
section { min-width: 0 } .table { overflow-x: auto; margin: 16px 0 } table { border-collapse: collapse }
td, th { padding: 3px 10px; border-bottom: 1px solid #dde2e8; text-align: left }
.number { text-align: right; font-variant-numeric: tabular-nums }
.warning { background: #fff3d6; padding: 6px 10px; border-left: 4px solid #e69f00 }
"""


def page(report: Report, units: UnitSystem) -> str:
    from plotly.offline import get_plotlyjs

    remarks = "".join(
        f'<p class="{"warning" * text.startswith("Warning")}">{escape(text)}</p>' for text in report.remarks()
    )
    charts = "".join(
        f"<section><h2>{escape(chart.title)}</h2>{_figure(chart, units)}</section>" for chart in report.charts
    )
    tables = "".join(_table(*grid) for grid in report.grids(units))
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(report.title)}</title><style>{_STYLE}</style><script>{get_plotlyjs()}</script></head>"
        f"<body><h1>{escape(report.title)}</h1>{remarks}<main>{charts}</main>{tables}"
        # Each chart was drawn before the next one narrowed its column.
        '<script>dispatchEvent(new Event("resize"))</script></body></html>'
    )


def _table(headings: list[str], rows: list[list[str]], numeric: list[bool]) -> str:
    def line(tag: str, cells: list[str]) -> str:
        pairs = zip(cells, numeric, strict=False)
        return "<tr>" + "".join(f'<{tag} class="{"number" * right}">{escape(cell)}</{tag}>' for cell, right in pairs)

    return f'<div class="table"><table>{line("th", headings)}{"".join(line("td", row) for row in rows)}</table></div>'


def _figure(chart: Chart, units: UnitSystem) -> str:
    import plotly.io

    axes: dict[str, dict[str, Any]] = {
        name: {"title": {"text": heading(*axis, units)}, "gridcolor": "#e6eaef", "zerolinecolor": "#9aa5b1"}
        | {"rangemode": "tozero", "automargin": True}
        for name, axis in (("xaxis", chart.x), ("yaxis", chart.y))
    }
    if chart.x[1] is Measure.SIZE:
        axes["xaxis"]["rangemode"] = "normal"
    if chart.to_scale:
        axes["yaxis"]["scaleanchor"] = "x"
    if chart.traces[0].style == "bars":
        axes["xaxis"]["type"] = "category"
    layout = axes | {
        "height": 420,
        "margin": {"l": 60, "r": 10, "t": 10, "b": 50},
        "legend": {"orientation": "h", "y": 1.0, "yanchor": "bottom"},
        "font": {"family": "system-ui, sans-serif", "size": 13},
    }
    names = list(dict.fromkeys(trace.name for trace in chart.traces if trace.style not in ("marker", "faint")))
    data = [_trace(trace, chart, units, names) for trace in chart.traces]
    config = {"displaylogo": False, "responsive": True, "modeBarButtons": [["toImage", "zoom2d", "resetScale2d"]]}
    figure = {"data": data, "layout": layout}
    return str(
        plotly.io.to_html(figure, config, include_plotlyjs=False, full_html=False, validate=False, default_height=420)
    )


def _trace(trace: Trace, chart: Chart, units: UnitSystem, names: list[str]) -> dict[str, Any]:
    colour = _COLOURS[names.index(trace.name) % len(_COLOURS)] if trace.name in names else "#1c2530"
    markers = [other.name for other in chart.traces if other.style == "marker"]
    symbol = ["circle", "diamond", "square", "triangle-up", "x"][
        markers.index(trace.name) % 5 if trace.name in markers else 0
    ]
    arrowhead = {"symbol": "arrow", "angleref": "previous", "size": [0, 14], "color": colour, "opacity": 1}
    styles: dict[str, dict[str, Any]] = {
        "line": {"mode": "lines", "line": {"color": colour, "width": 2.5}},
        "dashed": {"mode": "lines", "line": {"color": colour, "dash": "dash"}},
        "faint": {"mode": "lines", "line": {"color": "#9aa5b1", "width": 1}},
        "points": {"mode": "markers", "marker": {"color": colour, "size": 6}},
        "marker": {"mode": "markers", "marker": {"color": colour, "size": 11, "symbol": symbol}},
        "bars": {"type": "bar", "marker": {"color": colour}},
        "arrow": {"mode": "lines+markers", "line": {"color": colour, "width": 2.5}, "marker": arrowhead},
    }
    x = [_as_text(name) for name in trace.x] if trace.style == "bars" else _numbers(trace.x, chart.x[1], units)
    return {"name": _as_text(trace.name), "x": x, "y": _numbers(trace.y, chart.y[1], units)} | styles[trace.style]


def _as_text(name: str) -> str:
    # Plotly reads tags and links in its labels.
    return escape(printable(name), quote=False)


def _numbers(values: Any, measure: Measure, units: UnitSystem) -> list[float | None]:
    converted = measure.convert(np.atleast_1d(np.asarray(values, dtype=float)), units)
    return [float(value) if np.isfinite(value) else None for value in converted]
