"""Uploads, options, mappings, templates, limits and the command."""

import json

import pytest
from typer.testing import CliRunner

from app.cli import cli, client
from app.records.kinds import KINDS
from tests.imports.files import ods, xls, xlsx, zipped

RAIN = [["year", "millimetres"], [1999, 212]]
AFRIKAANS = "Datum;Geslag;Oorsaak\n1999;wyfie;strik\n1999;wyfie;siekte\n"
MAPPING = {
    "columns": {"Geslag": "sex", "oorsaak": "cause"},
    "values": {"sex": {"Wyfie": "female"}, "cause": {"strik": "snare", "siekte": None}},
}


def test_a_dry_run_shows_how_the_file_was_read_and_stores_nothing(park):
    report = park.send("rainfall", "Gauge 1\nYear;Rain;Who\n1999;2,5;A".encode("utf-16"), dry_run=1)
    assert (report["created"], park.records("rainfall")) == (1, [])
    assert (
        report["read_as"].items()
        >= {
            **{"encoding": "utf-16", "separator": ";", "header_row": 2},
            "columns": {"Year": "year", "Rain": "millimetres", "Who": None},
        }.items()
    )


def test_a_multipart_upload_may_carry_its_options(api, park):
    form = {"files": {"file": ("a.csv", AFRIKAANS)}, "data": {"mapping": json.dumps(MAPPING)}}
    api.request("POST", f"{park.path}/imports?kind=persecutions", expect=200, **form)
    assert park.column("persecutions", "sex", "cause") == [("female", "snare")]


@pytest.mark.parametrize("media", ["application/json", "multipart/form-data", "image/png"])
def test_the_content_type_of_a_raw_body_does_not_matter(api, park, media):
    sent = {"content": "year,mm\n1999,2", "headers": {"Content-Type": media}}
    assert api.request("POST", f"{park.path}/imports?kind=rainfall", **sent).json()["created"] == 1


def test_a_saved_mapping_serves_until_it_is_deleted(api, park):
    path = f"{park.path}/mappings/persecutions"
    api.request("PUT", path, MAPPING, expect=200)
    assert api.get(path) == MAPPING
    park.send("persecutions", AFRIKAANS, mapping={"values": {"cause": {"strik": "poaching"}}})
    assert park.column("persecutions", "sex", "cause") == [("female", "poaching")]
    api.request("DELETE", path, expect=204)
    api.request("GET", path, expect=404)


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"dryrun": "true"}, "/dryrun"),
        ({"date": "soon"}, "/date"),
        ({"encoding": "rot13"}, "/encoding"),
        ({"mapping": []}, "/mapping"),
        ({"mapping": {"columns": {"sex": "Geslag"}}}, "/mapping/columns/sex"),
    ],
)
def test_a_wrong_option_is_refused(park, options, pointer):
    assert pointer in park.refused("persecutions", "sex,cause\nF,snare", **options)


def test_only_the_organisations_contributors_import(api, stranger, park):
    path, file = f"{park.path}/imports?kind=rainfall&dry_run=true", "year,mm\n1999,2"
    api.with_role("viewer").request("POST", path, content=file, expect=403)
    stranger.request("POST", path, content=file, expect=404)


@pytest.mark.parametrize("kind", KINDS)
def test_each_template_is_a_header_that_imports(api, park, kind):
    file = api.request("GET", f"/v1/templates/{kind}.csv", expect=200).content
    assert all(park.send(kind, file)["read_as"]["columns"].values())
    assert CliRunner().invoke(cli, ["template", kind]).stdout_bytes == file


def test_a_workbook_with_several_likely_sheets_needs_one_chosen(park):
    file = xlsx(About=[["Simulated"]], North=RAIN, South=[RAIN[0], [1999, 300]])
    assert "North, South" in park.refused("rainfall", file)["/sheet"]
    assert "About" in park.refused("rainfall", file, sheet="East")["/sheet"]
    park.send("rainfall", file, sheet="south")
    assert park.column("rainfall", "millimetres") == [300]
    assert park.send("rainfall", xlsx(About=[["x"]], Rain=RAIN))["read_as"]["sheet"] == "Rain"


DAMAGED = {
    "empty": lambda: b"",
    "image": lambda: b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR",
    "cut xlsx": lambda: xlsx(RAIN)[:900],
    "cut xls": lambda: xls(RAIN)[:900],
    "cut json": lambda: b'{"data": {"results": [',
    "deep json": lambda: b"[" * 100_000,
    "other json": lambda: b'[{"year": 1999}]',
    "prose": lambda: b"Dear colleague,\nthe lions are well.",
    "other zip": lambda: zipped({"a.jpg": "x"}),
}
HUGE = {
    "far cell": lambda: xlsx(RAIN, lambda sheet: sheet.cell(1_048_576, 16_384, 1)),
    "sparse": lambda: xlsx(RAIN, lambda sheet: sheet.cell(1_000_000, 90, 1)),
    "repeated cells": lambda: ods(RAIN, repeat_last=5_000),
    "packed": lambda: zipped({"rain.csv": b"0" * 20_000_000}),
    "many cells": lambda: b"year,mm\n" + b"," * 16_000_000,
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_file_that_is_no_table_is_refused(park, name):
    assert park.refused("rainfall", DAMAGED[name]())


@pytest.mark.slow
@pytest.mark.parametrize("name", HUGE)
def test_a_file_that_would_fill_the_memory_is_refused_at_a_stated_limit(park, name):
    assert "limit" in park.send("rainfall", HUGE[name](), expect=413)["detail"]


def test_empty_cells_that_are_only_formatted_or_repeated_do_not_count(new_park):
    def paint(sheet):
        sheet.cell(1_048_576, 16_384).number_format = "0.0"

    for file in (xlsx(RAIN, paint), ods([*RAIN, [None]], repeat_last=1_000_000)):
        assert new_park().counts("rainfall", file) == (1, 0, 0)
    assert "limit" in new_park().refused("rainfall", ods(RAIN, repeat_last=1_000_000))[""]


def test_an_oversized_upload_is_refused_before_it_is_read(api, park):
    sent = {"content": b"x", "headers": {"Content-Length": str(2**26 + 1)}}
    reply = api.request("POST", f"{park.path}/imports?kind=rainfall", expect=413, **sent)
    assert "67,108,864 bytes" in reply.text


@pytest.mark.filterwarnings("ignore:You should not use the 'timeout' argument")
def test_the_command_sends_a_file_and_shows_how_it_was_read(api, http, park, tmp_path, monkeypatch):
    def connect(self, url, key):
        self.http = http
        monkeypatch.setitem(http.headers, "Authorization", f"Bearer {key}")

    monkeypatch.setattr(client.Client, "__init__", connect)
    (file := tmp_path / "deaths.csv").write_text(AFRIKAANS)
    (mapping := tmp_path / "mapping.json").write_text(json.dumps(MAPPING))
    command = f"import {file} --population park-0 --kind persecutions --mapping {mapping}"
    shown = CliRunner().invoke(cli, command, env={"PRIDECAST_KEY": api.key}).stdout
    for part in ("separator ';'", "Geslag -> sex", "Skipped row 3", "1 created"):
        assert part in shown
    assert len(park.records("persecutions")) == 1
