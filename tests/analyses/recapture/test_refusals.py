import pytest

from app.analyses.recapture.analysis import simulated
from app.analyses.registry import ANALYSES

ONCE_EACH = simulated({"1000": 5, "0100": 4, "0001": 3})
ALL_BUT_STILL = [{"individual": "A", "x": 900, "y": y} for y in (0, 1e-200)]


@pytest.mark.parametrize(
    ("name", "change", "pointer", "words"),
    [
        (
            "survival",
            {"histories": simulated({"011": 1, "11": 1})},
            "/histories/1/history",
            "same length",
        ),
        ("survival", {"histories": simulated({"012": 1})}, "/histories/0/history", "only 1"),
        ("survival", {"histories": None}, "/histories", "name a population"),
        ("survival", {"inp": {"text": "11 1;"}}, "/inp", "not both"),
        ("survival", {"models": [{"phi": "~colour"}]}, "/models/0/phi", "time, Time and age_class"),
        ("survival", {"models": [{}, {"p": "~print('a')"}]}, "/models/1/p", "Use only names"),
        ("survival", {"models": [{"name": "A"}, {"name": "A"}]}, "/models/1/name", "Rename"),
        ("survival", {"models": [{"phi": "~latitude"}]}, "/models", "hidden from viewers"),
        (
            "survival",
            {"histories": [{"history": "11", "covariates": {"age_years": "old"}}]},
            "/histories",
            "0 to 100",
        ),
        ("survival", {"intervals": [1]}, "/intervals", "Send 3 intervals"),
        ("survival", {"occasion_covariates": {"rain": [1]}}, "/occasion_covariates/rain", "3 or 4"),
        ("survival", {"age_classes": [2, 1]}, "/age_classes", "rising"),
        ("survival", {"age_groupings": {"stage": [0, 3]}}, "/age_groupings/stage", "class starts"),
        ("survival", {"cub_first_seen_months": 4}, "/cub_first_seen_months", "ages"),
        ("survival", {"histories": ONCE_EACH}, "/histories", "no recaptures"),
        ("abundance", {"histories": ONCE_EACH}, "/histories", "no recaptures"),
        ("abundance", {"models": [{"p": "~mixture"}]}, "/models/0/p", "not a term"),
        ("abundance", {"models": [{"p": "~age_class"}]}, "/models", "needs ages"),
        ("robust-design", {"secondary_occasions": [2, 2]}, "/secondary_occasions", "add up to 6"),
        (
            "robust-design",
            {"models": [{"emigration": "random", "gamma_prime": "~1"}]},
            "/models/0/emigration",
            "markovian",
        ),
        (
            "survival",
            {"histories": simulated({"1" * 400: 1}), "models": [{"phi": "~time", "p": "~time"}]},
            "/models/0",
            "Simplify",
        ),
        (
            "robust-design",
            {
                "histories": [{"history": "111111", "covariates": {"season": "wet"}}],
                "models": [{"p": "~season"}],
            },
            "/histories",
            "rename",
        ),
        ("density", {"area_km2": None}, "/area_km2", "locations or cameras"),
        ("density", {"abundance": None}, "/abundance", "abundance_from"),
        (
            "density",
            {"abundance": 5, "abundance_interval": [6, 9]},
            "/abundance_interval",
            "between",
        ),
        ("density", {"area_km2": None, "cameras": [{"x": 0, "y": 900}]}, "/locations", "buffer_km"),
        ("density", {"abundance": {"estimate": 5, "se": 2, "seen": 5}}, "/abundance", "Remove se"),
        (
            "density",
            {"method": "cameras", "cameras": [{"x": 900, "y": 0}], "locations": ALL_BUT_STILL},
            "/locations",
            "two places",
        ),
        ("density", {"area_km2": None, "cameras": [{"x": 0}]}, "/cameras/0", "northing"),
    ],
)
def test_bad_input_is_refused_with_its_cure_and_no_job(api, name, change, pointer, words):
    faults = api.refused(f"/v1/analyses/{name}", ANALYSES[name].example | change)
    assert words in faults[pointer]
    assert api.get("/v1/jobs")["items"] == []
