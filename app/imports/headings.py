"""The everyday headings of each field, and matching a table's columns to them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise

from app.errors import InvalidInput, pointer_to
from app.imports.options import ImportMapping
from app.imports.questions import Question, about_column, unclear
from app.imports.table import Table
from app.records.names import fold

Synonyms = Mapping[str, str]
"""By field, its other headings, the likeliest first. A field's own name comes before them all."""

_DATE = {
    "date": "datetime datum day_date observation_date obs_date",
    "year": "yr yyyy annee ano jaar jahr mwaka",
}
_DATE |= {"month": "mon", "day": "dd"}
_GROUP = {"group": "pride pride_name group_name pride_id group_id coalition pack clan"}
_SEX = {"sex": "gender sex_of_animal"}
_SITE = {"site": "study_area area"}
_SPECIES = {"species": "scientific_name species_name common_name taxon"}
_PLACE = {
    "latitude": "lat decimal_latitude gps_lat",
    "longitude": "lon long lng decimal_longitude gps_lon gps_long",
    "x": "easting utm_x x_coord utm_e",
    "y": "northing utm_y y_coord utm_n",
}
# A plain "ID" is not an external id: if it numbers the rows, one file would overwrite another.
_RECORD = {"external_id": "", "notes": "note comments comment remarks remark"}
_ANIMALS = {
    "age_class": "age age_group age_category stage life_stage class age_of_animal",
    "age_years": "age_in_years age_yrs age_y",
    "count": "number n num quantity qty number_of_lions no_of_lions number_of_animals "
    "no_of_animals number_of_individuals number_counted number_seen individuals animals lions "
    "no nr total",
}
_KILLED = "number_killed no_killed lions_killed"
_NO = ("no", "nr")
_NUMBER = (*_NO, "number", "num", "n")
_ANIMAL = "individual_id individual_name animal_id lion_id sample_id id animal lion tag"
_NAMED = "individual_id individual_name animal_id lion_id marked_individual animal_name lion_name"
_CAMERA = "camera camera_id station trap station_id station_name trap_id trap_site detector"


def _dated(headings: str) -> dict[str, str]:
    return _DATE | {"date": f"{headings} {_DATE['date']}"}


EVERYDAY: dict[str, Synonyms] = {
    "censuses": {
        **_dated("census_date survey_date count_date date_counted"),
        "year": f"census_year survey_year {_DATE['year']}",
        **(_GROUP | _SEX | _ANIMALS | _SPECIES | _RECORD),
        "vitality": "",
        "part": "",
        "method": "survey_method census_method",
    },
    "persecutions": {
        **_dated("date_of_death death_date date_killed incident_date date_found"),
        **(_GROUP | _SEX | _ANIMALS | _SPECIES | _PLACE | _RECORD),
        "count": f"{_KILLED} {_ANIMALS['count'].replace(' no nr ', ' deaths killed no nr ')}",
        "cause": "cause_of_death mortality_cause death_cause reason method how_killed",
        "vitality": "",
    },
    "rainfall": {
        **(_DATE | _RECORD),
        "millimetres": "millimeters mm rainfall rain precipitation precip prcp rainfall_mm rain_mm "
        "precipitation_mm precip_mm annual_rainfall total_rainfall total_mm amount total",
    },
    "individuals": {
        "name": f"individual {_ANIMAL}",
        **(_SEX | _GROUP | _SITE | _SPECIES | _RECORD),
        "birth_date": "date_of_birth dob born birth birth_year year_of_birth year_born",
        "birth_date_estimated": "estimated birth_estimated dob_estimated",
        "origin": "",
        "fate": "status",
        "first_seen": "date_first_seen first_sighting",
        "last_seen": "date_last_seen last_sighting",
        "death_date": "date_of_death dod died death death_year",
        "may_have_moved_on": "",
        "mother": "dam mother_id",
        "father": "sire father_id",
        "covariates": "",
    },
    "sightings": {
        "individual": f"{_NAMED} name {_ANIMAL}",
        **_dated("sighting_date date_seen seen timestamp date_time_original"),
        "deployment": f"deployment_id {_CAMERA}",
        "age_class": "life_stage age_group",
        **(_SEX | _GROUP | _SPECIES | _PLACE | _RECORD),
        "vitality": "",
    },
    "deployments": {
        "name": f"deployment deployment_id {_CAMERA} id",
        "start_date": "start from date_set setup_date deployed first_day",
        "end_date": "end to until date_removed retrieval_date retrieved last_day",
        **(_SITE | _PLACE | _RECORD),
    },
    "tracks": {
        **_dated("timestamp"),
        "time": "time_of_day",
        "name": "track track_id drive drive_id patrol patrol_id vehicle team",
        "point": "point_number",
        **(_SITE | _PLACE | _RECORD),
    },
    "collars": {
        "individual": f"name {_ANIMAL}",
        "start_date": "start date_collared collared capture_date deploy_on_date from",
        "end_date": "end date_ended deploy_off_date to until",
        "fate": "status outcome",
        "cause": "cause_of_death mortality_cause death_cause",
        "age_years": "age age_at_collaring age_in_years age_yrs",
        **(_SEX | _SITE | _SPECIES | _RECORD),
    },
    "genotypes": {
        "individual": f"name {_ANIMAL} sample sample_name ind",
        "date": "sample_date date_sampled",
        "locus": "marker",
        "allele_1": "allele_a",
        "allele_2": "allele_b",
        **(_SEX | _SPECIES | _RECORD),
    },
}
COVARIATE = "covariate"
"""What a mapping calls a column that is to be one of an individual's covariates."""
GROUP_COUNT = "group_count"
"""What a mapping calls a column that counts the group named in its heading."""
GENOTYPE = "genotype"
"""What a mapping calls a column that holds the locus named in its heading."""
_ONLY_MAPPED = {
    "censuses": f"se lower upper interval site category presence {GROUP_COUNT}",
    "persecutions": "site event_type category presence",
    "rainfall": "site unit",
    "individuals": COVARIATE,
    "sightings": "presence",
    "genotypes": GENOTYPE,
}

# Only hints that change nothing are dropped: "Age (months)" and "Rain (in)" must not match.
_HINT = re.compile(r"[(\[](mm|[dmy]+([-/. ][dmy]+)+|[mfu](/[mfu])+|dd|wgs ?84)[)\]]$", re.I)


def heading_key(heading: str) -> str:
    term = re.sub(r"^(dwc:|https?://\S+/)", "", heading[:300], flags=re.IGNORECASE)
    return fold(_HINT.sub("", term)) or fold(term) or term


def ranked(synonyms: Synonyms, *, own_terms_first: bool = False) -> dict[str, tuple[int, str]]:
    """Each heading's rank and field. In a program's file, its own term beats the field's name."""

    def in_order(field: str, headings: list[str]) -> Iterable[str]:
        return dict.fromkeys([*headings, field] if own_terms_first else [field, *headings])

    return {
        fold(heading): (rank, field)
        for field, headings in synonyms.items()
        for rank, heading in enumerate(in_order(field, headings.split()))
    }


NOT_ANIMALS = frozenset({*ranked(_PLACE), "id", "row", "areakm2", "observers"})
"""Headings over numbers that are never counts."""


def mappable(kind: str) -> list[str]:
    """What a mapping may name."""
    return [*EVERYDAY[kind], *_ONLY_MAPPED.get(kind, "").split()]


def check_mapping(mapping: ImportMapping, kind: str) -> None:
    fields = mappable(kind)
    named = [("columns", heading, field) for heading, field in mapping.columns.items()]
    for part, name, field in named + [("values", field, field) for field in mapping.values]:
        if field is not None and field not in fields:
            raise InvalidInput.at(
                pointer_to(part, name),
                f"mapping: {field!r} is not a field of {kind}. `columns` goes from your heading "
                f"to a field, and `values` is by field. The fields are {', '.join(fields)}.",
            )


def match_columns(
    table: Table, synonyms: Synonyms, mapping: ImportMapping, *, own_terms_first: bool = False
) -> dict[int, str | None]:
    """The field of each column that is recognised or mapped; None if it is mapped to nothing."""
    known = ranked(synonyms, own_terms_first=own_terms_first)
    mapped = {heading_key(heading): field for heading, field in mapping.columns.items()}
    taken: dict[int, str | None] = {}
    claims: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
    for column, name in enumerate(map(heading_key, table.headings)):
        if name in mapped:
            if (field := mapped[name]) in (None, COVARIATE, GENOTYPE, GROUP_COUNT):
                taken[column] = field
            elif field:
                claims[field].append((-1, column))
        elif name in _NO and column == 0 and _rises(_whole_numbers(table, column)):
            taken[column] = None
        elif name in known:
            claims[known[name][1]].append((known[name][0], column))
    if month := _month_headed_mm(table, claims.get("millimetres", [])):
        claims["millimetres"].remove(month)
        claims["month"].append(month)
    for field, columns in claims.items():
        (rank, column), *others = sorted(columns)
        for other in (other for its_rank, other in others if its_rank == rank):
            if any(cells[other] not in ("", cells[column]) for _, cells in table.body):
                raise unclear(
                    pointer_to("columns", table.headings[other]),
                    f"Columns {column + 1} and {other + 1} ({table.headings[other]:.60}) both give "
                    f"{field}, and they differ. Delete or rename one.",
                    *_which_of(table, column, other, field),
                )
        if field == "count" and rank > 0 and heading_key(table.headings[column]) in _NUMBER:
            _refuse_if_serial(table, column)
        taken[column] = field
    return taken


def _which_of(table: Table, column: int, other: int, field: str) -> list[Question]:
    """A mapping cannot tell two columns of one heading apart."""
    first, second = table.headings[column], table.headings[other]
    return (
        [] if heading_key(first) == heading_key(second) else [about_column(second, [field], None)]
    )


def _whole_numbers(table: Table, column: int) -> list[int]:
    return [int(text) for _, cells in table.body if re.fullmatch(r"\d{1,9}", text := cells[column])]


def _rises(numbers: list[int]) -> bool:
    return len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))


def _refuse_if_serial(table: Table, column: int) -> None:
    """No and Number may head the animals in a row, or the number of the row or of its case."""
    heading, numbers = table.headings[column], _whole_numbers(table, column)
    if heading_key(heading) not in _NO:
        doubtful = column == 0 and len(numbers) > 2 and _rises(numbers)
    elif column == 0:
        doubtful = max(numbers, default=0) > 1
    else:
        doubtful = _rises(numbers)
    if doubtful:
        raise unclear(
            pointer_to("columns", heading),
            f"The column {heading:.60} could count the animals or number the rows. Send "
            f'mapping={{"columns": {{"{heading:.60}": "count"}}}}, or null in place of "count".',
            about_column(heading, ["count"], None if column == 0 else "count"),
        )


def _month_headed_mm(table: Table, claims: list[tuple[int, int]]) -> tuple[int, int] | None:
    """Beside another column of rain, as in YYYY, MM, Rain, MM is the month."""
    for rank, column in claims if len(claims) > 1 else []:
        if rank >= 0 and heading_key(table.headings[column]) == "mm":
            months = _whole_numbers(table, column)
            if months and max(months) <= 12:
                return rank, column
    return None
