"""The manual's examples, damaged at random, are read or refused, and never crash the reader.

The run is short and seeded. For a long one, set FUZZ_EXAMPLES to a few hundred.
"""

import os
import random
import re
from urllib.parse import parse_qsl

import pytest

from app.imports import archive
from tests.imports.files import zipped
from tests.imports.test_manual import examples

ROUNDS = int(os.environ.get("FUZZ_EXAMPLES", "4"))
PIECES = [
    *("", " ", "0", "-1", "-9", "1.5", "1,5", "1e999", "nan", "inf", "9" * 30, "9" * 5_000),
    *(
        "²",
        "٣",
        "\uff11",
        "½",
        "\x00",
        "\ufeff",
        "é" * 300,
        "=1+1",
        "#N/A",
        "?",
        "Total",
        "unknown",
    ),
    *("31/02/2019", "03/04/05", "0000-00-00", "9999-12-31", "2019-13", "45000", "Mar-19", "99:99"),
    *("0001-01-01T00:00+23:59", "9999-12-31T23:59-23:59", "2019/20", "2-4", "4+", "1/2/3", "A/"),
    *('"', "'", ",", ";", "\t", "|", "\n", "\r", "{", "}", "[]", "{}", "null", "true", '"\\ud800"'),
]


def damaged(text, luck):
    parts = re.split(luck.choice([r'([,;\t\n"])', r"(\W)"]), text)
    for _ in range(luck.choice([1, 1, 2, 5])):
        place = luck.randrange(len(parts))
        parts[place] = luck.choice([luck.choice(PIECES), luck.choice(PIECES), luck.choice(parts)])
    return "".join(parts)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(examples())))
def test_a_damaged_file_is_read_or_refused_with_our_error(park, number):
    (query, text), luck = examples()[number], random.Random(number)
    options = dict(parse_qsl(query)) | {"dry_run": True}
    for _ in range(5 * ROUNDS):
        file = damaged(text, luck)
        reply = park.api.request("POST", f"{park.path}/imports", content=file, params=options)
        assert reply.status_code in (200, 422), file


ZIPS = {
    "genotypes": {"a.ped": "N F1 0 0 2 -9 A G\nN C1 0 F1 1 -9 A A", "a.map": "1 rs1 0 10"},
    "tracks": {
        "a.gpx": '<gpx><trk><trkseg><trkpt lat="-2.1" lon="34.1"><time>2019-03-14T06:10:00Z</time>'
        '</trkpt><trkpt lat="-2.2" lon="34.1"/></trkseg></trk></gpx>'
    },
    "censuses": {
        "meta.xml": '<archive><core rowType="Occurrence"><files><location>o.txt</location></files>'
        '<id index="0"/><field index="1" term="eventDate"/></core></archive>',
        "o.txt": "1,2019-03-14\n2,2020-03-14",
    },
}


@pytest.mark.parametrize("kind", ZIPS)
def test_a_damaged_member_of_a_zip_stores_all_or_nothing(park, kind):
    members, luck = ZIPS[kind], random.Random(kind)
    assert park.send(kind, zipped(members))["created"]
    for _ in range(3 * ROUNDS):
        name, before = luck.choice(list(members)), park.records(kind)
        file = zipped(members | {name: damaged(members[name], luck)})
        reply = park.api.request("POST", f"{park.path}/imports?kind={kind}", content=file)
        assert reply.status_code == 200 or (reply.status_code, park.records(kind)) == (422, before)


YEARS = ",".join(map(str, range(1900, 2020)))


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("year,count\n2019" + ",1" * 3_000, "3,000 columns"),
        (f"pride,{YEARS}{',x' * 200}\nNorth{',1' * 120}", "years times"),
        (zipped({"a.csv": "year,count\n" + "2019,1\n" * 200}), "limit for one table"),
    ],
    ids=["columns", "years", "member"],
)
def test_a_small_file_that_would_take_long_is_refused(park, monkeypatch, file, words):
    monkeypatch.setattr(archive, "MAX_MEMBER_BYTES", 1_000)
    assert words in park.send("censuses", file, expect=413)["detail"]
