"""The `abundance` analysis: Huggins' closed captures."""

from app.analyses.recapture import analysis
from app.analyses.recapture.request import AbundanceRequest
from app.analyses.recapture.results import AbundanceSummary, AbundanceTables


class Abundance(analysis.ModelSet):
    name = "abundance"
    title = "Abundance"
    description = "How many animals there are, from repeated sightings of known ones in one season."
    method = (
        "Huggins' closed-capture model estimates the chance of seeing an animal from how often the "
        "known ones were seen again, and from that the number never seen. It assumes no births, "
        "deaths or moves during the study; animals known to have died are left out and added "
        f"back. A mixture lets some animals be harder to see than others. {analysis.AVERAGING}"
    )
    citations = (analysis.ROSENBLATT, analysis.BURNHAM_ANDERSON_2004)
    example = {
        "histories": analysis.simulated(
            {"1000": 7, "0100": 6, "0010": 8, "0001": 5, "1100": 4, "1010": 3, "0110": 5}
            | {"0101": 3, "0011": 4, "1001": 2, "1110": 2, "0111": 2, "1011": 1, "1111": 1}
        ),
        "models": [{"p": "~1"}, {"p": "~time"}, {"p": "~1", "c": "~1"}],
    }
    design = "closed"
    request_type = AbundanceRequest
    summary_type = AbundanceSummary
    tables_type = AbundanceTables


ANALYSIS = Abundance()
