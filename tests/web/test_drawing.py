from xml.etree import ElementTree

import pytest

from app.analyses.figures import Band, Chart, Estimates, HeatMap, Line, Points, Rule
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
