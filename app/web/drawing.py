"""Figures as SVG, in one style. Importing this loads Matplotlib."""

import io
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Callable, Sequence
from itertools import dropwhile
from typing import Any

import matplotlib
import numpy as np
from markupsafe import escape
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from app.analyses.figures import (
    Band,
    Chart,
    Estimates,
    Figure,
    HeatMap,
    Line,
    Numbers,
    Points,
    Rule,
    Stacks,
)
from app.web.formatting import number, plain

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#3B3B3B")
MARKERS = "osDPX^v"
INK, MUTED, GRID = "#1f2933", "#52606d", "#e4e7eb"
WARNING = "#8a3600"
WIDE_INCHES, NARROW_INCHES = 7.2, 3.9
KM_A_DEGREE = 111.2
MOST_ROWS, MOST_LEGEND_ENTRIES, MOST_TICKS = 40, 16, 12
_MOST_WRITTEN = 6

matplotlib.rcParams.update(
    {
        "svg.fonttype": "none",
        "svg.hashsalt": "pridecast",
        "font.family": "sans-serif",
        "font.sans-serif": ["DejaVu Sans"],
        "font.size": 10,
        # Users' text stays text, dollar signs included.
        "text.parse_math": False,
        "text.color": INK,
        "axes.labelcolor": MUTED,
        "axes.edgecolor": "#9aa5b1",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "grid.color": GRID,
        "legend.frameon": False,
        "legend.fontsize": 9,
    }
)

# Matplotlib shares its fonts between figures, and is not safe under two threads.
_drawing = threading.Lock()
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


def svg(figure: Figure, *, narrow: bool = False, note: str = "") -> str:
    """A whole SVG element. `narrow` lays it out for a phone, and `note` is a warning to carry."""
    width = NARROW_INCHES if narrow else WIDE_INCHES
    letters = int(width * 10)
    buffer = io.StringIO()
    with _drawing, warnings.catch_warnings():
        # The reader's own fonts draw the text, so a letter missing from ours does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Canvas(
            figsize=(width, 3.9), layout=ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.07)
        )
        canvas.suptitle(
            _text(figure.title, letters - 4), x=0.012, ha="left", weight="bold", size=11
        )
        axes = canvas.add_subplot()
        axes.set_xlabel(_text(figure.x_label, 28 if narrow else 56))
        if isinstance(figure, Chart):
            _chart(canvas, axes, figure, narrow)
        elif isinstance(figure, Estimates):
            _estimates(canvas, axes, figure, narrow)
        elif isinstance(figure, Stacks):
            _stacks(canvas, axes, figure, narrow)
        else:
            _heat_map(canvas, axes, figure, narrow)
        frame = _with_note(canvas, _text(note, int(1.35 * letters), lines=12)) if note else None
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas.savefig(buffer, format="svg", metadata=blank, bbox_inches=frame)
    opening, body = buffer.getvalue().partition("<svg ")[2].split(">", 1)
    body = body.replace("'DejaVu Sans', sans-serif", "system-ui, 'Segoe UI', Arial, sans-serif")
    title = escape(_NOT_IN_XML.sub(" ", figure.title))
    return f'<svg role="img" {opening}><title>{title}</title>{body}'


def _with_note(canvas: Canvas, text: str) -> Bbox:
    """Writes below the figure, and gives the frame, in inches, that takes in both."""
    width, height = canvas.get_size_inches()
    # The layout is settled first, or the legend would follow the frame down over the note.
    canvas.draw_without_rendering()
    canvas.set_layout_engine("none")
    for legend in canvas.legends:
        legend.set_bbox_to_anchor((0, 0, 1, 1), canvas.transFigure)
    canvas.text(0.012, 0, text, va="top", size=9, color=WARNING, in_layout=False)
    return Bbox([[0, -0.1 - 0.15 * len(text.splitlines())], [width, height]])


def _text(text: str, width: int, lines: int = 3) -> str:
    words = _NOT_IN_XML.sub(" ", plain(text))
    return textwrap.fill(words, width, max_lines=lines, placeholder="…")


def _floats(numbers: Numbers | None) -> Any:
    return np.array(numbers, dtype=float)


def _formatter(percent: bool) -> Callable[..., str]:
    if percent:
        return lambda value, _=None: f"{100 * value:.4g}%"
    return lambda value, _=None: f"{value:,.0f}" if 1e3 <= abs(value) < 1e10 else f"{value:.6g}"


def _chart(canvas: Canvas, axes: Axes, chart: Chart, narrow: bool) -> None:
    series: dict[str | None, int] = {}
    bands_drawn: dict[int, int] = {}
    legend: dict[str, Any] = {}
    xs: list[float | None] = []
    rules = 0
    # One set of observations among lines of other series is drawn dark, to stand out from them.
    points = [layer for layer in chart.layers if isinstance(layer, Points)]
    lines = {layer.series or layer.label for layer in chart.layers if isinstance(layer, Line)}
    alone = len(points) == 1 and lines and (points[0].series or points[0].label) not in lines
    lone_points = points[0] if alone else None
    for layer in chart.layers:
        if isinstance(layer, Rule):
            legend[layer.label] = _rule(axes, layer, rules)
            rules += 1
            continue
        index = series.setdefault(layer.series or layer.label, len(series))
        depth = bands_drawn[index] = bands_drawn.get(index, 0) + isinstance(layer, Band)
        handle = _layer(axes, layer, None if layer is lone_points else index, depth)
        if isinstance(layer, Line) and not layer.dashed:
            handle.set_linewidth(2 + 2.5 * min(_hidden_under(layer, chart.layers), 3))
        if layer.label:
            legend.setdefault(layer.label, handle)
        xs += layer.x
    axes.set_ylabel(_text(chart.y_label, 36))
    axes.grid(axis="y")
    axes.margins(x=0.03 if points else 0)
    whole = all(x is None or float(x).is_integer() for x in xs)
    spacing: Any = {"steps": [1, 2, 5, 10], "integer": whole, "min_n_ticks": 1 if whole else 2}
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5 if narrow else 10, **spacing))
    axes.ticklabel_format(axis="x", useOffset=False)
    if chart.y_log and axes.dataLim.y1 > 0:
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    elif chart.y_from_zero:
        low, high = axes.get_ylim()
        high = min(max(high, 0.05), 1.02) if chart.y_percent and axes.dataLim.y1 <= 1 else high
        axes.set_ylim(0 if axes.dataLim.y0 >= 0 else low, max(high * 1.02, 1e-12))
    if chart.is_map and xs:
        _to_scale(axes, narrow)
    axes.yaxis.set_major_formatter(_formatter(chart.y_percent))
    if len(legend) > 1 or (legend and chart.is_map):
        _legend(canvas, dict(list(legend.items())[:MOST_LEGEND_ENTRIES]), narrow)


def _hidden_under(line: Line, layers: Sequence[object]) -> int:
    """How many later lines run along this one. It is drawn wider, to show beside them."""
    own = dict(zip(line.x, line.y, strict=True))
    later = dropwhile(lambda layer: layer is not line, layers)
    others = [each for each in later if isinstance(each, Line) and each is not line]
    shared = [[own[x] == y for x, y in zip(o.x, o.y, strict=True) if x in own] for o in others]
    return sum(len(same) > 1 and all(same) for same in shared)


def _stacks(canvas: Canvas, axes: Axes, figure: Stacks, narrow: bool) -> None:
    top, legend = np.zeros(len(figure.x)), {}
    for index, (name, counts) in enumerate(figure.parts.items()):
        # Hatching tells the parts apart once the colours have all been used.
        style: Any = {
            "color": COLOURS[index % len(COLOURS)],
            "hatch": "//" * (index // len(COLOURS)),
        }
        legend[name] = axes.bar(figure.x, counts, 0.7, bottom=top, edgecolor="white", **style)
        top = top + counts
    for x, total in zip(figure.x, top, strict=True):
        axes.text(x, total, f"{total:,.0f}", ha="center", va="bottom", size=9)
    axes.set_xticks(figure.x, map(str, figure.x))
    spare = max(4 - len(figure.x), 0) / 2 + 0.6
    axes.set(xlim=(figure.x[0] - spare, figure.x[-1] + spare), ylim=(0, 1.12 * max(top.max(), 1)))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    axes.set_ylabel(figure.y_label)
    axes.grid(axis="y")
    _legend(canvas, legend, narrow)


def _to_scale(axes: Axes, narrow: bool) -> None:
    """Away from the equator a degree of longitude is the shorter."""
    box = axes.dataLim.frozen()
    east, north = (box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2
    shrink = max(math.cos(math.radians(north)), 0.05)
    km = max(box.width * shrink * KM_A_DEGREE, box.height * KM_A_DEGREE, 20)
    # One place alone has no extent, and the bar needs room below the points.
    reach = 0.5 * km / KM_A_DEGREE
    axes.update_datalim(
        [(east - reach / shrink, box.y0 - 0.4 * reach), (east, box.y1 + 0.1 * reach)]
    )
    axes.update_datalim([(east + reach / shrink, north)])
    axes.set_aspect(1 / shrink, adjustable="datalim")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(4 if narrow else 8, steps=[1, 2, 5, 10]))
    power = 10 ** math.floor(math.log10(km / 3))
    bar_km = max(step * power for step in (1, 2, 5) if step * power <= km / 3)
    length = bar_km / KM_A_DEGREE / shrink
    axes.add_artist(
        AnchoredSizeBar(
            axes.transData, length, f"{bar_km:g} km", "lower left", frameon=False, sep=3
        )
    )


def _rule(axes: Axes, rule: Rule, earlier: int) -> Any:
    style: Any = {"color": INK, "linewidth": 1, "linestyle": ("--", ":", "-.")[earlier % 3]}
    return axes.axvline(rule.x or 0, **style) if rule.y is None else axes.axhline(rule.y, **style)


def _layer(axes: Axes, layer: Line | Band | Points, series: int | None, depth: int) -> Any:
    colour = INK if series is None else COLOURS[series % len(COLOURS)]
    x, series = _floats(layer.x), series or 0
    if isinstance(layer, Band):
        low, high = _floats(layer.lower), _floats(layer.upper)
        return axes.fill_between(x, low, high, color=colour, alpha=0.05 + 0.11 * depth, linewidth=0)
    y = _floats(layer.y)
    if isinstance(layer, Line):
        style = "--" if layer.dashed else ("-", "-.", ":")[series // len(COLOURS) % 3]
        lone = "o" if len(x) == 1 else None
        return axes.plot(x, y, color=colour, linewidth=2, linestyle=style, marker=lone)[0]
    if layer.lower is not None and layer.upper is not None:
        axes.vlines(x, _floats(layer.lower), _floats(layer.upper), color=colour, linewidth=1.2)
    dots: Any = {"markersize": 6.5 if len(x) < 60 else 3.5, "markeredgewidth": 0.6, "zorder": 4}
    marker = MARKERS[series % len(MARKERS)]
    return axes.plot(x, y, marker, color=colour, markeredgecolor="white", clip_on=False, **dots)[0]


def _legend(canvas: Canvas, entries: dict[str, Any], narrow: bool) -> None:
    labels = [_text(label, 36, lines=2) for label in entries]
    room = 50 if narrow else 100
    columns = max(1, min(len(labels), room // (min(max(map(len, labels)), 36) + 8)))
    rows = -(-len(labels) // columns)
    columns = -(-len(labels) // rows)
    canvas.set_figheight(canvas.get_figheight() - 0.5 * narrow + 0.22 * (rows - 1))
    canvas.legend(entries.values(), labels, loc="outside lower center", ncols=columns)


def _estimates(canvas: Canvas, axes: Axes, figure: Estimates, narrow: bool) -> None:
    shown = slice(MOST_ROWS)
    names = [_text(name, 20 if narrow else 42) for name in figure.names[shown]]
    values, rows = _floats(figure.values)[shown], np.arange(len(names))
    lines = max((name.count("\n") + 1 for name in names), default=1)
    written = figure.bars_from is None and len(names) <= _MOST_WRITTEN
    canvas.set_figheight(1.4 + max(len(names), 2) * (0.15 + 0.15 * max(lines, 2 * written)))
    if figure.bars_from is None:
        axes.plot(values, rows, "o", color=COLOURS[0], markersize=7, zorder=4)
    else:
        change = values - figure.bars_from
        colours = [
            COLOURS[int(each > 0 if figure.lower_is_better else each < 0)] for each in change
        ]
        axes.barh(rows, change, 0.62, left=figure.bars_from, color=colours)
        axes.axvline(figure.bars_from, color=INK, linewidth=1)
    if figure.lower is not None and figure.upper is not None:
        colour = COLOURS[0] if figure.bars_from is None else INK
        axes.hlines(rows, _floats(figure.lower)[shown], _floats(figure.upper)[shown], color=colour)
    for row in rows[np.isnan(values)]:
        axes.text(0.01, row, "none", color=MUTED, va="center", transform=axes.get_yaxis_transform())
    if len(figure.names) > MOST_ROWS:
        note = f"The first {MOST_ROWS} of {len(figure.names):,}"
        axes.set_title(note, loc="left", size=9, color=MUTED)
    axes.set_yticks(rows, names, size=9)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    whole = not figure.x_percent and all(v is None or v == int(v) for v in figure.values)
    ticks = ticker.MaxNLocator(3 if narrow else 6, steps=[1, 2, 5, 10], integer=whole)
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(_formatter(figure.x_percent))
    if figure.bars_from is None:
        _in_proportion(axes, figure)


def _in_proportion(axes: Axes, figure: Estimates) -> None:
    """Dots are set against zero, or every interval would look wide and every gap large. A few
    are also given in figures."""
    low, high = axes.dataLim.intervalx
    if low < 0:
        axes.axvline(0, color=INK, linewidth=1)
    elif figure.x_percent and 0.4 < high <= 1:
        axes.set_xlim(0, 1.02)
    elif high > 0:
        axes.set_xlim(0, 1.12 * high)
    if len(figure.names) > _MOST_WRITTEN:
        return
    written = "{:.0%}".format if figure.x_percent else number
    absent = [None] * len(figure.names)
    rows = zip(figure.values, figure.lower or absent, figure.upper or absent, strict=True)
    middle = sum(axes.get_xlim()) / 2
    for row, (value, lower, upper) in enumerate(rows):
        if value is not None:
            ends = (
                "" if lower is None or upper is None else f" ({written(lower)} to {written(upper)})"
            )
            place: Any = {"xytext": (0, 5), "textcoords": "offset points", "size": 8.5}
            side = "right" if value > middle else "left"
            axes.annotate(written(value) + ends, (value, row), ha=side, **place)


def _heat_map(canvas: Canvas, axes: Axes, figure: HeatMap, narrow: bool) -> None:
    values = np.ma.masked_invalid(np.array(figure.values, dtype=float))
    scale: Any = {"vmin": 0, "vmax": 1} if figure.percent else {}
    few = len(figure.columns) <= (6 if narrow else 12) and len(figure.rows) <= 14
    edges: Any = {"edgecolors": "white", "linewidth": 1} if few else {}
    mesh = axes.pcolormesh(values, cmap="cividis", rasterized=values.size > 2_500, **scale, **edges)
    for axis, names, letters in (
        (axes.xaxis, figure.columns, max(6, (24 if narrow else 56) // len(figure.columns))),
        (axes.yaxis, figure.rows, 12 if narrow else 22),
    ):
        step = -(-len(names) // (MOST_TICKS // 2 if narrow else MOST_TICKS))
        labels = [_text(name, letters) for name in names[::step]]
        axis.set_ticks(np.arange(0, len(names), step) + 0.5, labels, size=9)
    axes.set_ylabel(_text(figure.y_label, 36))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.invert_yaxis()
    shades: Any = mesh.norm(values)
    for (row, column), value in np.ma.ndenumerate(values) if few else ():
        label = f"{value:.0%}" if figure.percent else f"{value:.3g}"
        colour = "white" if shades[row, column] < 0.55 else INK
        axes.text(column + 0.5, row + 0.5, label, ha="center", va="center", size=9, color=colour)
    place: Any = {"location": "bottom" if narrow else "right", "aspect": 25}
    bar = canvas.colorbar(mesh, format=ticker.FuncFormatter(_formatter(figure.percent)), **place)
    bar.set_label(_text(figure.value_label, 36))
    bar.ax.spines[:].set_visible(False)
    if bar.solids:
        bar.solids.set(rasterized=False, edgecolor="face")
