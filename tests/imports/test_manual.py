import re
from pathlib import Path
from urllib.parse import parse_qsl

PAGE = Path(__file__).parents[2] / "docs" / "imports.md"


def examples():
    """Each file, after the query that it is sent with."""
    return re.findall(r"```\w+ (kind=\S+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)


def test_each_example_in_the_manual_gives_one_record(new_park):
    assert len(examples()) > 10
    for query, file in examples():
        report = new_park().send(content=file, **dict(parse_qsl(query)))
        assert (file, report["created"], report["skipped"]) == (file, 1, [])
