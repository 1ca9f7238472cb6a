"""A corrected file corrects, and another file does not."""

import re

import pytest

from tests.support.api import codes

DEATHS, HEADER = "persecutions", "date,sex,age,cause"
LOG = [
    "2019-03-14,female,adult,snare",
    "2019-05-02,male,cub,poison",
    "2019-08-21,female,subadult,vehicle",
    "2020-01-09,male,adult,trophy",
]


def log(*rows):
    return "\n".join([HEADER, *rows])


def without_ids(file):
    """An export as 0.1.0 wrote it."""
    return re.sub(r",[^,]*\r", "\r", file) if "record_id" in file else file


def stored(park):
    return sorted(",".join(row) for row in park.column(DEATHS, "date", "sex", "age_class", "cause"))


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("place", "row"),
    [
        (0, "2019-03-14,male,adult,snare"),
        (1, "2019-05-02,female,cub,snare"),
        (2, "2019-08-12,female,subadult,vehicle"),
        (3, "2020-01-19,male,adult,trophy"),
    ],
)
def test_a_log_without_ids_sent_again_corrects_its_changed_row(park, place, row, reverse):
    park.send(DEATHS, log(*LOG))
    rows = sorted([*LOG[:place], row, *LOG[place + 1 :]], reverse=reverse)
    report = park.send(DEATHS, log(*rows))
    assert (report["created"], report["updated"], stored(park)) == (0, 1, sorted(rows))
    assert "corrected_without_ids" in codes(report)


def test_another_list_and_another_sources_death_are_never_overwritten(park):
    park.send(DEATHS, log(*LOG))
    park.post(DEATHS, {"date": "2020-06-05", "sex": "male", "age_class": "adult", "cause": "snare"})
    assert park.counts(DEATHS, log(*LOG, "2021-02-11,male,adult,snare")) == (1, 0, 4)
    report = park.send(DEATHS, log("2019-03-14,female,adult,poison", "2019-09-01,male,cub,snare"))
    assert (report["created"], report["updated"]) == (2, 0)
    assert codes(report) >= {"stored_records_not_in_file", "possible_duplicates"}


def test_the_preview_shows_the_changes_and_the_option_makes_the_file_the_truth(park):
    park.send(DEATHS, log("2018-01-01,male,adult,snare", *LOG))
    rows = [LOG[0].replace("snare", "poison"), LOG[2], "2019-12-25,male,adult,snare"]
    file, before = log(*rows, LOG[3].replace("trophy", "disease")), stored(park)
    changes = park.send(DEATHS, file, dry_run=True)["changes"]
    assert (changes["period"], stored(park)) == (["2019-03-14", "2020-01-09"], before)
    assert [each["row"] for each in changes["added"]] == [4]
    assert [each["fields"] for each in changes["changed"]] == [{"cause": ["snare", "poison"]}]
    assert [each["record"][:10] for each in changes["absent"]] == ["2019-05-02", "2020-01-09"]
    assert park.send(DEATHS, file, replace_period=True)["deleted"] == 2
    assert stored(park) == ["2018-01-01,male,adult,snare", *rows]


def test_a_period_of_censuses_is_replaced_but_not_a_year_left_open(park):
    park.send("censuses", "year,count\n2018,20\n2019,21\n2020,22\n2021,23\n2022,24")
    park.send("censuses", "year,count\n2018,25\n2020,\n2021,23", replace_period=True)
    assert park.column("censuses", "date") == ["2018", "2020", "2021", "2022"]
    assert "/replace_period" in park.refused("individuals", "name\nF1", replace_period=True)


@pytest.mark.parametrize(
    ("rows", "old", "new"),
    [
        (LOG, "2019-05-02,male,cub", "2017-11-30,female,adult"),
        (LOG, "2020-01-09", "2022-07-23"),
        (LOG, "male,adult,,1,trophy", "female,cub,,2,snare"),
        (LOG, "trophy,,,,,", "trophy,,,,case-7,"),
        (LOG[:1], "female", "male"),
        (LOG[:1], "03-14", "04-14"),
    ],
)
@pytest.mark.parametrize("ids", [True, False])
def test_an_edited_export_comes_back_as_corrections(park, rows, old, new, ids):
    park.send(DEATHS, log(*rows))
    file = park.export(DEATHS).decode().replace(old, new)
    file = file if ids else without_ids(file)
    assert park.counts(DEATHS, file) == (0, 1, len(rows) - 1)
    assert without_ids(park.export(DEATHS).decode()) == without_ids(file)


def test_a_filled_template_adds_its_deaths(park):
    park.send(DEATHS, log(LOG[0]))
    file = without_ids(park.export(DEATHS).decode()).replace("2019-03-14", "2021-07-02")
    assert park.counts(DEATHS, file) == (1, 0, 0)


@pytest.mark.parametrize(
    ("kind", "file"),
    [
        (DEATHS, log(LOG[0])),
        ("sightings", "individual,date\nF1,2019-03-14"),
        ("collars", "individual,start_date,end_date,fate\nF1,2019-03-14,2022-01-01,alive"),
        ("tracks", "date,lat,lon\n2019-03-14,-2.1,34.1\n2019-03-14,-2.11,34.11"),
    ],
)
def test_an_exports_only_record_takes_any_correction(park, kind, file):
    park.send(kind, file)
    edited = park.export(kind).decode().replace("2019-03-14", "2021-07-02")
    assert park.counts(kind, edited) == (0, 1, 0)
    assert park.export(kind).decode() == edited


def test_a_copied_row_of_an_export_is_a_new_death_and_a_skipped_one_is_named(park):
    park.send(DEATHS, log(*LOG[:2]))
    header, first, second = park.export(DEATHS).decode().splitlines()
    file = "\n".join([header, first.replace("03-14", "03-15"), first, second])
    assert park.counts(DEATHS, file) == (1, 0, 2)
    assert park.counts(DEATHS, file) == (0, 0, 3)
    assert "skipped_but_stored" in codes(park.send(DEATHS, file.replace("poison", "disease")))


def test_an_export_of_censuses_with_its_notes_on_every_row_still_corrects(park):
    counts = [{"group": name, "sex": "female", "count": 5} for name in "AB"]
    for year in ("2019", "2020"):
        park.post("censuses", {"date": year, "counts": counts, "notes": "Dry"})
    header = "date,group,sex,age_class,age_years,count,external_id,notes\n"
    file = header + "".join(f"{y},{g},female,,,5,,Dry\n" for y in (2019, 2020) for g in "AB")
    assert park.counts("censuses", file) == (0, 0, 2)
    assert park.counts("censuses", file.replace("2020", "2021")) == (0, 1, 1)
    assert park.column("censuses", "date", "notes") == [("2019", "Dry"), ("2021", "Dry")]
