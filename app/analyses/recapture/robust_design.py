"""The `robust-design` analysis: Pollock's closed seasons within an open study."""

from app.analyses.recapture import analysis
from app.analyses.recapture.request import RobustDesignRequest
from app.analyses.recapture.results import RobustDesignSummary, RobustDesignTables


class RobustDesign(analysis.ModelSet):
    name = "robust-design"
    title = "Robust design"
    description = "Abundance in each season and survival between them, as from camera surveys."
    method = (
        "In Pollock's robust design each season has several occasions, close enough together for "
        "the population to be closed. They give the chance of being seen, and so Huggins' estimate "
        "of the animals present. Sightings across seasons give yearly apparent survival, and the "
        f"chance of being away for a season. {analysis.AVERAGING}"
    )
    citations = (analysis.ROSENBLATT, analysis.BURNHAM_ANDERSON_2004)
    example = {
        "histories": analysis.simulated(
            {"111011": 4, "101110": 3, "011101": 4, "110100": 5, "100010": 3, "010011": 2}
            | {"110000": 6, "100000": 5, "010000": 4, "101000": 3, "001111": 4, "000110": 3}
            | {"001100": 4, "001001": 3, "000100": 2, "000011": 6, "000010": 4, "000001": 3}
        ),
        "secondary_occasions": [2, 2, 2],
        "models": [{"S": "~1", "p": "~1"}, {"S": "~1", "p": "~1", "emigration": "random"}],
    }
    design = "robust"
    request_type = RobustDesignRequest
    summary_type = RobustDesignSummary
    tables_type = RobustDesignTables


ANALYSIS = RobustDesign()
