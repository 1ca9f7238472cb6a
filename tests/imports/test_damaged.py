"""The manual's examples, damaged at random, are read or refused, and never crash the reader.

The run is short and seeded. For a long one, set FUZZ_EXAMPLES to a few hundred.
"""

import os
import random
import re
from urllib.parse import parse_qsl

import pytest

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


@pytest.mark.parametrize("number", range(len(examples())))
def test_a_damaged_file_is_read_or_refused_with_our_error(park, number):
    (query, text), luck = examples()[number], random.Random(number)
    options = dict(parse_qsl(query)) | {"dry_run": True}
    for _ in range(5 * ROUNDS):
        file = damaged(text, luck)
        reply = park.api.request("POST", f"{park.path}/imports", content=file, params=options)
        assert reply.status_code in (200, 422), file
