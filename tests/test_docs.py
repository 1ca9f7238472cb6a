"""The manual's links lead somewhere, and its examples are requests that the service takes."""

import json
import re

from app.analyses.registry import ANALYSES
from tests.support.processes import ROOT

PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md"))
}


def prose(page):
    return re.sub(r"^```.*?^```$", "", PAGES[page], flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
            yield page, (page.parent / path).resolve() if path else page, anchor


def test_every_link_leads_to_a_file_and_a_heading_that_exist():
    assert [
        (page.name, target.name, anchor)
        for page, target, anchor in links()
        if not target.exists() or (anchor and anchor not in anchors(target))
    ] == []


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    from_readme = {target for page, target, _ in links() if page == ROOT / "README.md"}
    assert set(PAGES) - from_readme == {ROOT / "README.md"}
    assert set((ROOT / "docs").rglob("*.png")) <= {target for _, target, _ in links()}


def test_every_example_is_a_valid_request():
    examples = re.findall(r"pridecast run (\S+) '(.*?)'", "".join(PAGES.values()), re.DOTALL)
    assert len(examples) > 20
    for analysis, request in examples:
        ANALYSES[analysis].request_type.model_validate(json.loads(request))
