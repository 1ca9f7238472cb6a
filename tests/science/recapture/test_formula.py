from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.science.errors import ModelError
from app.science.recapture.formula import parse


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("~1", ["1"]),
        ("sex", ["1", "sex"]),
        ("~ time * sex", ["1", "time", "sex", "sex:time"]),
        ("~a:b + a + b:a", ["1", "a", "a:b"]),
        ("~(a+b):c", ["1", "a:c", "b:c"]),
        ("~a*b:c", ["1", "a", "b:c", "a:b:c"]),
        ("~-1+session:time", ["session:time"]),
        ("~0+`body mass`", ["body mass"]),
    ],
)
def test_a_formula_expands_as_in_r(text, terms):
    assert [":".join(term) or "1" for term in parse(text).terms] == terms


@pytest.mark.parametrize(
    "text",
    ["", "~", "~-1", "~a+", "~(a", "~a b", "~a-b", "~log(a)", "~{a+1}", "~a^2", "y~a", "(" * 99],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ModelError):
        parse(text)


def test_a_formula_cannot_expand_without_bound():
    with pytest.raises(ModelError, match="more than 64 terms"):
        parse("*".join(f"x{n}" for n in range(60)))


@settings(max_examples=400)
@given(st.text() | st.text("~+-*:()`01 ab", max_size=30))
def test_any_text_is_parsed_or_refused_with_our_error(text):
    with suppress(ModelError):
        assert parse(text).terms
