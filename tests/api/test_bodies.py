"""The limits that keep a body's cost near that of parsing it. `benchmarks.bodies` times them."""

import gc
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.analyses.mortality.request import MortalityRequest
from app.analyses.pedigree import request as pedigree
from app.api import body
from app.errors import InvalidInput, pointer_to
from app.schema import parse

JSON = "application/json"


@pytest.mark.parametrize(
    ("item", "most", "what"),
    [
        (b"[],", body.MAX_LISTS, "lists"),
        (b"{},", body.MAX_OBJECTS, "objects"),
        (b'"":0,', body.MAX_FIELDS_IN_ALL, "fields"),
    ],
)
def test_a_body_with_too_many_parts_is_refused_unparsed(monkeypatch, item, most, what):
    monkeypatch.setattr(json, "loads", lambda *_, **__: pytest.fail("It was parsed"))
    with pytest.raises(InvalidInput, match=f"{most:,} {what}"):
        body.parse_json(b"[" + item * (most + 1) + b"0]", JSON)


def test_brackets_in_text_do_not_count():
    document = ["\\", '"' + "{[" * body.MAX_LISTS]
    assert body.parse_json(json.dumps(document).encode(), JSON) == document


def faults_in(value, path=()):
    """The rules, stated plainly."""
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from faults_in(step, path)
            yield from faults_in(item, (*path, step))
    elif any(value is each for each in UNSTORABLE):
        yield pointer_to(*path)


UNSTORABLE = ["a\x00", "\udc00", float("nan"), float("-inf"), 2**63, -(2**63)]
SOUND = ["", "é😀", "\\u0000", "NaN", 0, 2**63 - 1, 1e300, None, True]
DOCUMENTS = st.recursive(
    st.sampled_from(SOUND * 3 + UNSTORABLE),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from([*"abc/d", UNSTORABLE[0]]), inner, max_size=3)
    ),
    max_leaves=8,
)


@given(DOCUMENTS, st.sampled_from(["utf-8", "utf-16"]), st.booleans())
def test_what_cannot_be_stored_is_found_wherever_it_is(document, encoding, escaped):
    text = json.dumps(document, ensure_ascii=escaped).encode(encoding, "surrogatepass")
    if expected := set(faults_in(document)):
        with pytest.raises(InvalidInput) as refusal:
            body.parse_json(text, JSON)
        assert refusal.value.faults[0].pointer in expected
    else:
        assert body.parse_json(text, JSON) == document


TRICKY = st.text(':"\\a', max_size=3)


@given(st.lists(st.tuples(TRICKY, TRICKY), max_size=4))
def test_a_repeated_field_is_refused_whatever_colons_and_quotes_the_text_has(pairs):
    fields = ",".join(f"{json.dumps(key)}:{json.dumps(value)}" for key, value in pairs)
    text = f'{{"outer":[{{{fields}}}]}}'.encode()
    if len(dict(pairs)) == len(pairs):
        assert body.parse_json(text, JSON) == {"outer": [dict(pairs)]}
    else:
        with pytest.raises(InvalidInput, match="appears twice"):
            body.parse_json(text, JSON)


def test_nesting_is_allowed_to_its_limit_and_no_further():
    body.parse_json(b"[" * 32 + b"0" + b"]" * 32, JSON)
    with pytest.raises(InvalidInput, match="nested") as refusal:
        body.parse_json(b"[1," + b"[" * 32 + b"]" * 33, JSON)
    assert refusal.value.faults[0].pointer == "/1" + "/0" * 31


def test_a_large_body_has_all_its_few_faults_listed_but_only_the_first_of_very_many(api):
    rows = [{"last_age": 1, "fate": "dead"}] * 20_000
    few = [{"last_age": -1, "fate": "dead"}, *rows, {"last_age": 1}]
    assert api.refused("/v1/analyses/mortality", {"life_histories": few}).keys() == {
        *("/life_histories/0/last_age", "/life_histories/20001/fate")
    }
    many = [{"last_age": -1, "fate": "dead"}] * 20_000
    faults = api.refused("/v1/analyses/mortality", {"life_histories": many})
    assert list(faults) == ["/life_histories/0/last_age"]
    assert gc.isenabled()


def test_a_large_body_is_read_as_a_small_one_is():
    document = {"life_histories": [{"last_age": "1.5", "fate": "dead"}], "chains": 2}
    large = body.parsed_as(MortalityRequest, document)
    assert large == parse(MortalityRequest, document)
    assert large.model_fields_set == document.keys()


@pytest.mark.parametrize(
    ("loci", "read"),
    [
        ({"a": 0, "b": -9, "c": None}, {"a": ("A", "A"), "b": None, "c": None}),
        ({"a": [1, "2"], "b": None}, {"a": ("1", "2"), "b": None}),
        ({"a": 1.0, "b": [1, 2]}, {"a": ("A", "B"), "b": ("1", "2")}),
    ],
)
def test_calls_are_read_alike_in_bulk_and_one_by_one(loci, read):
    assert parse(pedigree.PedigreeGenotype, {"id": "L", "loci": loci}).loci == read


@pytest.mark.parametrize("loci", [{"a": 7}, {"a": True}, {" ": 0}, {"a": [1]}, {}])
def test_a_wrong_call_is_still_refused(loci):
    with pytest.raises(InvalidInput):
        parse(pedigree.PedigreeGenotype, {"id": "L", "loci": loci})
