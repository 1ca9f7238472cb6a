"""Files that could be read in a plausible but wrong way."""

import json
from datetime import date

import pytest

from tests.imports.files import xlsx
from tests.imports.test_formats import event
from tests.support.api import codes

DEATHS = "persecutions"
CENSUS = "date,group,sex,age_class,count\n2000,A,F,adult,5\n2000,A,F,cub,3\n2000,B,F,adult,2\n"


def unknown_is(meaning):
    return {"values": {"cause": {"unknown": meaning}}}


def test_row_numbers_with_gaps_are_not_counts(park):
    park.send(DEATHS, "No,Date,Sex\n1,1999,F\n2,2000,F\n7,2001,M")
    assert park.column(DEATHS, "count") == [1, 1, 1]


@pytest.mark.parametrize(
    ("heading", "file", "counts"),
    [
        ("No", "Date,Sex,No\n1999,F,2\n2000,F,3", [2, 3]),
        ("No", "No,Date,Sex\n17,1999,F", [17]),
        ("Number", "Number,Date,Sex\n1,1999,F\n2,2000,F\n3,2001,M", [1, 2, 3]),
    ],
)
def test_a_column_that_may_count_animals_or_rows_needs_a_mapping(park, heading, file, counts):
    assert f"/columns/{heading}" in park.refused(DEATHS, file)
    park.send(DEATHS, file, mapping={"columns": {heading: "count"}})
    assert park.column(DEATHS, "count") == counts


def test_an_unknown_cause_among_persecutions_stops_the_import_until_it_is_mapped(park):
    file = "date,cause\n1999,snare\n2000,Not known"
    assert list(park.refused(DEATHS, file)) == ["/rows/3/cause"]
    assert park.counts(DEATHS, file, mapping=unknown_is(None)) == (1, 0, 0)
    assert park.counts(DEATHS, file, mapping=unknown_is("other")) == (1, 0, 1)


@pytest.mark.parametrize("other", ["siekte", "livestock attack"])
def test_an_empty_cause_is_not_persecution_in_a_list_that_has_other_deaths(park, other):
    mapping = {"values": {"cause": {"siekte": "natural"}}}
    report = park.send(DEATHS, f"date,sex,cause\n1999,F,{other}\n2000,F,", mapping=mapping)
    assert (report["created"], "unknown_causes" in codes(report)) == (0, True)


def test_the_mapping_that_the_warning_offers_counts_events_without_a_cause(park):
    file = json.dumps(event(causeofdeath=None))
    assert park.counts(DEATHS, file, mapping=unknown_is("other")) == (1, 0, 0)


@pytest.mark.parametrize("row", ["1,1999,Loin,snare", "1,2011,Leopard,snare", "1,2011,Lion,rabies"])
def test_a_spreadsheet_never_deletes_a_record(park, row):
    header = "external_id,date,species,cause\n"
    park.send(DEATHS, header + "1,1999,Lion,snare")
    assert "skipped_but_stored" in codes(park.send(DEATHS, header + row))
    assert park.column(DEATHS, "date") == ["1999"]


def test_an_event_whose_cause_is_now_unknown_is_said_to_be_still_stored(park):
    park.send(DEATHS, json.dumps(event()))
    report = park.send(DEATHS, json.dumps(event(causeofdeath="unknown")))
    assert "skipped_but_stored" in codes(report)
    assert park.column(DEATHS, "cause") == ["snare"]


@pytest.mark.parametrize("header", ["date,species,cause", "Waypoint Date,Species,Cause of Death"])
def test_a_name_with_lion_in_it_is_not_skipped_as_another_species(park, header):
    file = f"{header}\n1999,Lion cub,snare\n1999,Mountain lion,snare"
    [pointer] = park.refused(DEATHS, file)
    assert pointer.lower() == "/rows/2/species"
    mapping = {"values": {"species": {"Lion cub": "Panthera leo"}}}
    assert park.counts(DEATHS, file, mapping=mapping) == (1, 0, 0)


def test_dates_that_a_spreadsheet_may_have_swapped_get_a_warning(park):
    rows = [["Date", "Sex"], ["14/03/1999", "F"], [date(1999, 3, 4), "F"]]
    assert "dates_may_be_swapped" in codes(park.send(DEATHS, xlsx(rows)))
    rows.append([date(1999, 3, 20), "F"])
    assert "dates_may_be_swapped" not in codes(park.send(DEATHS, xlsx(rows)))


def test_a_season_is_not_read_as_a_month(park):
    assert "/rows/2/Year" in park.refused(DEATHS, "Year,Sex\n2001/02,F")


def test_a_prides_unlabelled_subtotal_is_not_counted(park):
    assert list(park.refused("censuses", CENSUS + "2000,A,,,8")) == ["/rows/5"]


def test_a_block_for_all_prides_is_not_another_pride(park):
    file = CENSUS + "2000,All prides,F,adult,7\n2000,All prides,F,cub,"
    assert "/rows/6/group" in park.refused("censuses", file + "4")
    assert [each["row"] for each in park.send("censuses", file + "3")["skipped"]] == [5, 6]
    [counts] = park.column("censuses", "counts")
    assert sum(each["count"] for each in counts) == 10


@pytest.mark.parametrize(("total", "warned"), [(3, False), (5, True)])
def test_a_total_that_is_not_the_sum_of_its_row_gets_a_warning(park, total, warned):
    report = park.send(DEATHS, f"Year,Females,Males,Total\n1999,1,2,{total}")
    assert ("total_differs" in codes(report)) == warned


def test_mm_beside_a_column_of_rain_is_the_month(park):
    park.send("rainfall", "YYYY,MM,Rain\n" + "\n".join(f"1999,{m},20" for m in range(1, 13)))
    assert park.column("rainfall", "year", "millimetres") == [(1999, 240)]


def test_inches_are_not_taken_for_millimetres(park):
    file = "Year,Rainfall,Unit\n1999,212,mm\n2000,12,inches"
    assert list(park.refused("rainfall", file)) == ["/rows/3/Unit"]


def test_a_markdown_fence_is_not_an_animal(park):
    park.send("individuals", "```csv\r\nname,sex\r\nF01,female\r\n```\r\n")
    assert park.column("individuals", "name") == ["F01"]


@pytest.mark.parametrize(
    ("kind", "heading"),
    [
        *(("censuses", each) for each in ("Total count", "Total lions", "Total population")),
        *(("censuses", each) for each in ("Total number", "Grand total", "total_count")),
        *(("persecutions", each) for each in ("Total count", "Total killed", "Total deaths")),
    ],
)
def test_a_total_with_more_words_is_the_count(park, kind, heading):
    report = park.send(kind, f"Year,{heading}\n2019,12\n2020,14")
    assert report["read_as"]["columns"][heading] == "count"
    assert [each.get("counts", [each])[0]["count"] for each in park.records(kind)] == [12, 14]


def test_no_column_of_deaths_is_dropped_in_silence(park):
    file = "year,pop,poaching,natural,otherlegal,Removals,Snared in fence\n2019,40,4,1,2,6,3"
    mapping = park.send("persecutions", file, expect=422)["mapping"]
    report = park.send("persecutions", file, mapping=mapping)
    killed = [("poaching", 4), ("other", 2), ("snare", 3)]
    assert park.column("persecutions", "cause", "count") == killed
    [message] = [w["message"] for w in report["warnings"] if w["code"] == "deaths_not_counted"]
    assert "ignores Removals," in message


def test_darwin_core_sightings_give_the_animals_sex_and_stage(park):
    header = "occurrenceID,eventDate,scientificName,organismID,sex,lifeStage"
    park.send("sightings", f"{header}\n1,2019-03-14,Panthera leo,F1,female,adult")
    animals = park.column("individuals", "name", "sex", "covariates")
    assert animals == [("F1", "female", {"life_stage": "adult"})]


@pytest.mark.parametrize("ids", [("12", "12.0"), ("12.0", "12")])
def test_an_id_that_gains_or_loses_a_decimal_point_is_the_same_record(park, ids):
    park.send(DEATHS, f"external_id,date,cause\n{ids[0]},2019,snare")
    assert park.counts(DEATHS, f"external_id,date,cause\n{ids[1]},2019,poison") == (0, 1, 0)


def test_an_accent_typed_as_its_own_character_is_the_same_name(park):
    park.send("individuals", "name\nZo\u00e9")
    assert park.counts("individuals", "name,sex\nZoe\u0301,female") == (0, 1, 0)
