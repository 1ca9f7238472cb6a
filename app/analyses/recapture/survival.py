"""The `survival` analysis: Cormack-Jolly-Seber."""

from app.analyses.recapture import analysis
from app.analyses.recapture.request import SurvivalRequest
from app.analyses.recapture.results import SurvivalSummary, SurvivalTables


class Survival(analysis.ModelSet):
    name = "survival"
    title = "Survival"
    description = "The chance that an animal lives another year, from sightings over several years."
    method = (
        "The Cormack-Jolly-Seber model follows each animal from its first sighting, and separates "
        "the chance that it was missed from the chance that it had gone. Survival is per year and "
        "apparent: an animal that leaves for good counts as dead. Tests 2 and 3 check that animals "
        f"behave alike, and estimate c-hat. {analysis.AVERAGING}"
    )
    citations = (analysis.ROSENBLATT, analysis.BURNHAM_ANDERSON_2004)
    example = {
        "histories": analysis.simulated(
            {"1111": 11, "1110": 7, "1101": 4, "1011": 5, "1100": 9, "1010": 3, "1001": 2}
            | {"1000": 13, "0111": 8, "0110": 5, "0101": 3, "0100": 6, "0011": 10, "0010": 7}
        ),
        "models": [{"phi": "~1", "p": "~1"}, {"phi": "~time", "p": "~1"}],
    }
    design = "cjs"
    request_type = SurvivalRequest
    summary_type = SurvivalSummary
    tables_type = SurvivalTables


ANALYSIS = Survival()
