"""Every way of saving a table gives the records that posting them as JSON gives."""

from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.imports.files import DATE_STYLES, Form

MARCH, APRIL = date(1999, 3, 14), date(1999, 4, 3)
TABLES = {
    "censuses": [
        ["date", "group", "sex", "age_class", "count"],
        [MARCH, "Rivière", "female", "adult", 5],
        [MARCH, "O'Kuip, east", "male", "subadult", 3],
        [APRIL, "Rivière", "female", "cub", 0],
    ],
    "persecutions": [
        ["date", "sex", "age_class", "count", "cause", "group", "latitude", "longitude"],
        [MARCH, "female", "adult", 1, "retaliation", "Rivière", -25.125, 20.5],
        [APRIL, "male", "subadult", 3, "snare", "Khume", -25.0, 20.375],
    ],
    "rainfall": [["year", "millimetres"], [1999, 212.5], [2000, 1040]],
    "individuals": [
        ["name", "sex", "birth_date", "group", "fate"],
        ["Zoé", "female", MARCH, "Rivière", "alive"],
        ["M01", "male", APRIL, "Khume", "dead"],
    ],
    "sightings": [["individual", "date"], ["Zoé", MARCH], ["M01", APRIL]],
    "deployments": [["name", "start_date", "end_date"], ["Rivière 1", MARCH, APRIL]],
    "genotypes": [
        ["individual", "locus", "allele_1", "allele_2"],
        ["Zoé", "FCA008", 124, 128],
        ["Zoé", "FCA026", 98, 98],
    ],
}
FORMS = {
    "clean": Form(),
    **{name: Form(container=name) for name in ("xlsx", "xls", "ods")},
    **{name: Form(encoding=name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "tabs": Form(separator="\t"),
    "semicolons": Form(separator=";"),
    "crlf": Form(line_end="\r\n"),
    "cr": Form(line_end="\r"),
    **{name: Form(dates=name) for name in DATE_STYLES if name != "iso"},
    **{
        name: Form(**{name: True})
        for name in ("upper", "spaces", "title", "blanks", "point_zero", "synonyms")
    },
}


def posted(park, kind, rows):
    """The table's records, by way of the JSON routes."""
    header, *body = rows
    lines = [
        {k: str(v) if isinstance(v, date) else v for k, v in zip(header, row, strict=True)}
        for row in body
    ]
    if kind == "censuses":
        dates = {}
        for line in lines:
            dates.setdefault(line.pop("date"), []).append(line)
        lines = [{"date": day, "counts": counts} for day, counts in dates.items()]
    if kind == "genotypes":
        loci = {line["locus"]: [line["allele_1"], line["allele_2"]] for line in lines}
        lines = [{"individual": lines[0]["individual"], "loci": loci}]
    for line in lines:
        park.post(kind, line)
    return park.records(kind)


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES)
def test_every_form_gives_the_records_of_the_clean_file(new_park, kind):
    expected = posted(new_park(), kind, TABLES[kind])
    for name, form in FORMS.items():
        park = new_park()
        report = park.send(kind, form(TABLES[kind]))
        assert (name, park.records(kind), report["skipped"]) == (name, expected, [])


_days = st.dates(date(1950, 1, 1), date(2020, 12, 31))
_prides = st.sampled_from(["Rivière", "Kij Kij", "O'Kuip", 'The "old" one', "a;b,c"])
_animals = (
    *(_days, _prides, st.sampled_from(["female", "male"])),
    *(st.sampled_from(["adult", "subadult", "cub"]), st.integers(0, 2_000)),
)
_HEADER = ["date", "group", "sex", "age_class", "count"]


def _table(kind, header, *cells, **options):
    rows = st.lists(st.tuples(*cells), min_size=1, max_size=4, **options)
    return rows.map(lambda body: (kind, [header, *body]))


@pytest.mark.slow
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    table=_table("censuses", _HEADER, *_animals)
    | _table("persecutions", [*_HEADER, "cause"], *_animals, st.just("snare"))
    | _table(
        "rainfall",
        ["year", "millimetres"],
        st.integers(1900, 2020),
        st.integers(0, 3_000_000).map(lambda n: n / 1_000),
        unique_by=lambda row: row[0],
    ),
    form=st.builds(
        Form,
        container=st.sampled_from(["text"] * 6 + ["xlsx", "xls", "ods"]),
        encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        separator=st.sampled_from(",;\t"),
        line_end=st.sampled_from(["\n", "\r\n", "\r"]),
        dates=st.sampled_from([*DATE_STYLES]),
        **dict.fromkeys(
            ("upper", "spaces", "title", "blanks", "point_zero", "synonyms"), st.booleans()
        ),
    ),
)
def test_any_mixture_of_forms_gives_the_records_of_the_clean_file(new_park, table, form):
    kind, rows = table
    order = {"date_order": form.dates} if form.dates in ("dmy", "mdy") else {}
    park = new_park()
    park.send(kind, form(rows), **order)
    assert park.records(kind) == posted(new_park(), kind, rows)
