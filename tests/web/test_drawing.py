from xml.etree import ElementTree

import pytest

from app.analyses.figures import Band, Chart, Estimates, HeatMap, Line, Points, Rule, Stacks
from app.web.drawing import svg

TEXT = "<b>$\\x$&\x01"
AXES = {"title": TEXT, "x_label": "x"}
FIGURES = {
    "chart with gaps": Chart(
        **AXES,
        y_label="y",
        layers=[
            Line(x=[0, 1], y=[None, 1], label="_a"),
            Band(x=[0, 1], lower=[None, 0], upper=[None, 2]),
            Points(x=[0], y=[1], lower=[None], upper=[None], label=TEXT),
            Rule(x=1, label="rule"),
        ],
    ),
    "empty chart": Chart(**AXES, y_label="y", layers=[]),
    "zeros on a log scale": Chart(
        **AXES, y_label="y", y_log=True, layers=[Line(x=[0, 1], y=[0, 0], label="a")]
    ),
    "missing estimate": Estimates(**AXES, names=[TEXT, "b"], values=[None, 1], bars_from=0),
    "no estimates": Estimates(**AXES, names=[], values=[]),
    "one bar": Stacks(**AXES, y_label="y", x=[2020], parts={TEXT: [1]}),
    "heat map with a hole": HeatMap(
        **AXES, y_label="y", value_label="v", columns=[TEXT, "b"], rows=["r"], values=[[None, 1]]
    ),
}


@pytest.mark.parametrize("narrow", [False, True])
@pytest.mark.parametrize("figure", FIGURES.values(), ids=FIGURES)
def test_awkward_figures_are_drawn_with_users_text_as_text(figure, narrow):
    root = ElementTree.fromstring(svg(figure, narrow=narrow))
    drawn = [node.text for node in root.iter("{http://www.w3.org/2000/svg}text")]
    assert "<b>$\\x$&" in drawn


def test_a_maps_scale_bar_is_true_both_ways_far_from_the_equator():
    """At 60 degrees north, 0.9 of a degree east and 0.45 north are both 50 km."""
    places = Points(x=[10, 10.9, 10], y=[59.775, 59.775, 60.225], label="a")
    root = ElementTree.fromstring(svg(Chart(**AXES, y_label="y", layers=[places], is_map=True)))
    groups = (group.findall("{*}use") for group in root.iterfind(".//{*}g"))
    corner, east, north = next(dots for dots in groups if len(dots) == 3)
    across = float(east.get("x")) - float(corner.get("x"))
    assert float(corner.get("y")) - float(north.get("y")) == pytest.approx(across, rel=0.01)
    bar = next(g for g in root.iterfind(".//{*}g") if g.findtext("{*}text") == "10 km")
    outline = list(root.iter())[list(root.iter()).index(bar) - 1].get("d").split()
    assert float(outline[4]) - float(outline[1]) == pytest.approx(across / 5, rel=0.01)
