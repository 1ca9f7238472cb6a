import base64
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.analyses.recapture.inp import read
from app.analyses.recapture.request import MarkFile
from app.errors import InvalidInput
from tests.support import recapture, reference

TEXT = "/* Simulated;\n Zoë */ 0110 1 0 2.5;\n/* b */\t1.01 -2\n 3 -1e1 ;\n"
NAMES = {"groups": ["female", "male"], "covariates": ["mass"]}
MEANT = [
    ("0110", 1, {"group": "female", "mass": 2.5}),
    ("1.01", -2, {"group": "female", "mass": -10}),
    ("1.01", 3, {"group": "male", "mass": -10}),
]


def histories(**fields):
    return [(each.history, each.count, each.covariates) for each in read(MarkFile(**fields))[0]]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_statements_and_comments_may_span_lines(end):
    assert histories(text="\ufeff" + TEXT.replace("\n", end) + "\x1a", **NAMES) == MEANT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_the_bytes_may_be_in_any_usual_encoding(encoding):
    assert histories(base64=base64.b64encode(TEXT.encode(encoding)).decode(), **NAMES) == MEANT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0110 1;\r\n110 1;", "Line 2: the history has 3 occasions"),
        ("0110 1;\n0110 1\n0011 1;", "Line 2: 3 values after the history, not 1"),
        ("0110 1;\n\n0110 1", "Line 3: the statement has no end"),
        ("0110 1; /* tag\n0110 1;", "Line 1: a comment is never closed"),
        ("0110 1.5;", "not a whole number"),
        ("0110 nan;", "not a number"),
        ("0120 1;", "not a history"),
        ("0110 1 0;", "does not say what they are"),
        ("/* nothing */", "no histories"),
        pytest.param("11 0;" * 50_001, "over 50,000 histories", id="long"),
    ],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(InvalidInput, match=message):
        histories(text=text)


def test_columns_beyond_the_groups_are_covariates_with_a_warning():
    found, (warning,) = read(MarkFile(text=TEXT, groups=NAMES["groups"]))
    assert (found[0].covariates["covariate1"], warning.code) == (2.5, "unnamed_covariates")


PIECES = st.sampled_from(
    ["0110", "1.", " 1", " -2", " 1e999", ";", ";", "/*", "*/", "/", "\n", "٣"]
)


@settings(max_examples=400)
@given(st.text() | st.lists(PIECES).map("".join), st.binary(), st.sampled_from([{}, NAMES]))
def test_any_file_is_read_or_refused_with_our_error(text, data, names):
    for file in ({"text": text}, {"base64": text}, {"base64": base64.b64encode(data).decode()}):
        with suppress(InvalidInput):
            assert all(count for _, count, _ in histories(**file, **names))


def test_the_dipper_as_a_mark_file_gives_the_published_fit(api):
    columns = {"Female": "1 0", "Male": "0 1"}
    dippers = recapture.histories("cjs_dipper")
    text = "".join(f"{d['history']} {columns[d['covariates']['sex']]};\r\n" for d in dippers)
    file = {"text": text, "groups": ["female", "male"]}
    result = api.run("survival", {"inp": file, "models": [{"phi": "~group"}]})
    peer = reference.expected("cjs_dipper")["marked"]["Phi(sex)p(.)"]
    female = recapture.row(result, "estimates", parameter="phi", group="female")
    assert female["estimate"] == pytest.approx(peer["Phi"][0]["estimate"], abs=1e-3)
