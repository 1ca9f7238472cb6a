"""Every warning that asks for something links to the place where it is done."""

import re

from app.analyses.registry import ANALYSES
from app.records.kinds import KINDS
from app.web.formatting import for_a_reader
from app.web.remedies import IN_THE_FIELD, remedy
from tests.support import caveats

WRITTEN = list(caveats.written())


def test_the_scan_finds_warnings_however_they_are_built():
    asking = {code for code, message in WRITTEN if caveats.asks(message)}
    assert {"old_census", "contradicted_by_counts", "mask_too_coarse", "few_replicates"} <= asking
    assert "long_gap" in {code for code, _ in WRITTEN} - asking


def test_every_warning_that_asks_for_something_has_a_place():
    """A new code that fails here needs a word in app/web/remedies.py."""
    asking = {code for code, message in WRITTEN if caveats.asks(message)}
    assert sorted(code for code in asking - IN_THE_FIELD if not remedy(code, "trend")) == []


def test_every_place_is_a_page():
    pages = {"/settings", "/settings#own-values", "/questions#quota", "/questions#why"}
    pages |= {f"/questions/{name}" for name in ANALYSES}
    pages |= {f"/{page}{kind}" for page in ("records/", "upload#") for kind in KINDS}
    places = {remedy(code, "trend") for code, _ in WRITTEN} - {None}
    assert {place.path for place in places} <= pages


def test_no_warning_speaks_to_a_reader_as_to_a_program():
    for_programs = re.compile(r"\b[Ss]end\b|\b[Pp]ost\b|[a-z]_[a-z]|\w\": |~\w|`|ln\(")
    said = (
        for_a_reader(message.replace("{}", "x")) for _, message in WRITTEN if '": {' not in message
    )
    assert [text for text in said if for_programs.search(text)] == []
    assert for_a_reader('Send "removals": {} to stop them.') == (
        "Enter removals with nothing filled in to stop them."
    )
