"""`spatial-density` through the API: secr's fits, real leopards, and what is refused."""

import json
import math

import pytest

from app.analyses.recapture.spatial.analysis import ANALYSIS
from tests.support import reference, spatial
from tests.support.api import codes

pytestmark = pytest.mark.slow  # They fit whole surveys.

NAME, ROUTE = "spatial-density", "/v1/analyses/spatial-density"
EXAMPLE = ANALYSIS.example
DETECTORS, DETECTIONS = EXAMPLE["detectors"], EXAMPLE["detections"]
SQUARE = {
    "type": "Polygon",
    "coordinates": [[[1000, -1500], [11500, -1500], [11500, 9000], [1000, 9000]]],
}


def density(result):
    return result["summary"]["density_per_100km2"]


def grid(step, low=-8_000, high=20_000):
    steps = range(low, high, step)
    return [{"easting": x, "northing": y} for x in steps for y in steps]


@pytest.mark.parametrize("data_set", spatial.STORED)
def test_the_stored_fits_of_secr_are_met(api, data_set):
    result = api.run(NAME, spatial.stored_request(data_set))
    for log_likelihood, coefficients, errors in spatial.gaps_from_secr(data_set, result).values():
        assert log_likelihood < 1e-6
        assert coefficients < 1e-3
        assert errors < 0.01
    fits, first = reference.expected(data_set)["fits"], result["tables"]["models"][0]
    theirs = fits[first["model"]]["at_intercept"]["D_per_ha"]
    ours = [first["density_per_100km2_se"], *first["density_per_100km2_interval"]]
    assert ours == pytest.approx([1e4 * theirs[each] for each in ("se", "lower", "upper")], 1e-3)
    if "conditional" in fits:
        expected = fits["conditional"]["log_likelihood"]
        assert first["conditional_log_likelihood"] == pytest.approx(expected, abs=1e-6)


def test_each_leopard_survey_gives_its_estimate_or_its_reason(api):
    expected = reference.expected("scr_leopard_south_africa")["sessions"]
    for name, request in spatial.leopard_requests().items():
        known = expected[name]
        if not known["moves"]:
            reason = api.refused(ROUTE, request)["/detections"]
            assert ("none in more than one" if known["animals"] else "No animal") in reason
        elif known["moves"] < 5:
            assert api.run(NAME, request)["headline"].startswith("This rests on only 2 moves")
        elif known["sigma_km"] < 3.75:  # Beyond that, the reference's 15 km is under 4 sigma.
            assert density(api.run(NAME, request)) == pytest.approx(known["density"], rel=0.01)


def test_an_empty_session_gets_an_upper_limit_from_the_detection_of_another(api):
    sessions = [{"name": 2019, "detections": DETECTIONS}, {"name": 2020, "detections": []}]
    result = api.run(NAME, {"detectors": DETECTORS, "sessions": sessions})
    seen, empty = result["tables"]["sessions"]
    assert seen["density_per_100km2"] == pytest.approx(density(api.run(NAME, EXAMPLE)), rel=1e-3)
    assert empty["density_per_100km2_interval"] == pytest.approx([0, 368.9 / seen["sampled_km2"]])
    assert result["headline"].startswith("No animal was seen in session 2020")


def test_rows_may_name_their_sessions(api):
    rows = [row | {"session": session} for session in (10, 9) for row in DETECTIONS]
    result = api.run(NAME, EXAMPLE | {"detections": rows, "models": [{"density": "~Session"}]})
    assert [row["session"] for row in result["tables"]["sessions"]] == ["9", "10"]
    trend = next(row for row in result["tables"]["coefficients"] if row["term"] == "Session")
    assert trend["estimate"] == pytest.approx(0, abs=1e-4)


def test_degrees_give_what_metres_give(api):
    in_degrees = [
        {"name": d["name"], "effort": d["effort"]}
        | {"longitude": 30 + d["easting"] / 111_319, "latitude": d["northing"] / 110_574}
        for d in DETECTORS
    ]
    found = density(api.run(NAME, EXAMPLE | {"detectors": in_degrees}))
    assert found == pytest.approx(density(api.run(NAME, EXAMPLE)), rel=2e-3)


def test_a_fence_fixes_the_number_and_narrows_its_interval(api):
    free, fenced = (
        api.run(NAME, EXAMPLE | {"habitat": SQUARE, "fenced": f})["summary"] for f in (False, True)
    )
    assert fenced["area_km2"] == pytest.approx(10.5**2)
    assert fenced["abundance"] == pytest.approx(free["abundance"])
    assert free["abundance_interval"][0] < 12 <= fenced["abundance_interval"][0]
    n = free["abundance"]
    poisson = n**2 * math.log1p((free["abundance_se"] / n) ** 2)
    assert fenced["abundance_se"] ** 2 == pytest.approx(poisson - n, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"buffer_km": 1}, "mask_too_small"),
        ({"mask": grid(1_000, 0, 11_000)}, "mask_too_small"),
        ({"buffer_km": 25}, "mask_too_large"),
        ({"mask": grid(3_500)}, "mask_too_coarse"),
        ({"mask": grid(1_000), "cell_km2": 100}, "cell_area_differs"),
        ({"detections": DETECTIONS * 2}, "repeats_merged"),
        ({"models": [{}, {}]}, "repeated_model"),
    ],
)
def test_what_is_doubtful_is_said(api, change, code):
    assert code in codes(api.run(NAME, EXAMPLE | change)) - codes(api.run(NAME, EXAMPLE))


def seen(**fields):
    return {"detections": [*DETECTIONS, {"individual": "L1", "detector": "D4"} | fields]}


LAST = f"/detections/{len(DETECTIONS)}"


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        (
            {"detectors": [DETECTORS[0] | {"effort": [0, 7, 7, 7]}, *DETECTORS[1:]]},
            "/detections/0",
            "no effort",
        ),
        ({"detectors": [*DETECTORS, DETECTORS[0]]}, "/detectors/16/name", "Rename"),
        (
            {"detectors": [*DETECTORS[1:], DETECTORS[0] | {"effort": [7]}]},
            "/detectors/15/effort",
            "4 occasions",
        ),
        (seen(detector="Z"), f"{LAST}/detector", "no detector Z"),
        (seen(occasion=5), f"{LAST}/occasion", "only 4"),
        (seen(lost=True), "/detections/1/occasion", "after it died"),
        (seen() | {"detector_type": "multi"}, LAST, "two detectors"),
        ({"mask": grid(1_000, 90_000, 99_000)}, "/mask", "outside the mask"),
        ({"buffer_km": 900, "cell_km2": 1}, "/buffer_km", "over 100,000"),
        ({"habitat": {"type": "Point", "coordinates": [1, 2]}}, "/habitat", "Polygon"),
        (
            {"habitat": {"type": "Polygon", "coordinates": [[[1, 2], [3, 4], [1, 5]]]}},
            "/habitat",
            "metres",
        ),
        ({"fenced": True}, "/fenced", "Send the fence"),
        ({"models": [{"density": "~b"}]}, "/models/0/density", "not a term"),
        ({"models": [{"sigma": "~sex"}]}, "/models/0/sigma", "females and males"),
        ({"models": [{"detection": "~log_effort"}]}, "/models/0/detection", "effort that varies"),
    ],
)
def test_what_cannot_be_right_is_refused(api, change, pointer, words):
    assert words in api.refused(ROUTE, EXAMPLE | change)[pointer]


def secr_files(separator=" ", by_place=False):
    places = {d["name"]: (d["easting"], d["northing"]) for d in DETECTORS}
    traps = [(name, *place, "7", "7", "7", "7") for name, place in places.items()]
    captures = [
        (
            "a",
            d["individual"],
            d["occasion"],
            *(places[d["detector"]] if by_place else [d["detector"]]),
        )
        for d in DETECTIONS
    ]
    return {
        name: "# Simulated\r\n" + "\r\n".join(separator.join(map(str, row)) for row in rows)
        for name, rows in (("captures", captures), ("traps", traps))
    }


@pytest.mark.parametrize("files", [secr_files(), secr_files(","), secr_files("\t", by_place=True)])
def test_the_files_of_secr_give_what_the_rows_give(api, files):
    ours, theirs = api.run(NAME, EXAMPLE), api.run(NAME, {"secr": files})
    assert theirs["tables"]["models"] == ours["tables"]["models"]


def test_secr_marks_usage_losses_sexes_and_empty_sessions(api):
    files = {
        "traps": "A 0 0 101 / road\nB 2000 0 111 / bush\nC 0 2000 111 /bush",
        "captures": "1 x 1 A F\n1 x -2 B F\n1 y 1 C m\n1 y 3 A m\n1 y 2 C m\n2 NONE 3 0",
        "trap_covariates": ["verge"],
    }
    inputs = api.run(NAME, {"secr": files})["provenance"]["inputs"]
    first, second = inputs["sessions"]
    assert (inputs["detectors"][0]["effort"], second["detections"]) == ([1, 0, 1], [])
    assert inputs["detectors"][2]["covariates"] == {"verge": "bush"}
    assert [row["lost"] for row in first["detections"][:2]] == [False, True]
    assert [row["sex"] for row in first["individuals"]] == ["female", "male"]
    broken = files | {"traps": "A 0 0\nB east 0"}
    assert "Line 2" in api.refused(ROUTE, {"secr": broken})["/secr/traps"]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("traps", 'A,0,0\nB,"2,000.5","1,000.5"'),
        ("traps", "A,0,0,11\nB,,2000,11"),
        ("traps", "A 0 0\nTotal 0 0"),
        ("traps", "# Simulated\nB 2o00 0\nA 0 0"),
        ("captures", "# Simulated\nSession,Occasion,ID,Detector\n1,2,1,A"),
    ],
)
def test_a_line_of_secr_that_would_be_misread_is_refused(api, file, text):
    files = {"traps": "A 0 0\nB 2000 0", "captures": "1 x 1 A\n1 x 2 B", file: text}
    assert "Line 2" in api.refused(ROUTE, {"secr": files})[f"/secr/{file}"]


def test_a_request_that_would_take_minutes_to_check_is_refused(api):
    star = [[9_000 * math.cos(3 * n), 9_000 * math.sin(3 * n)] for n in range(400)]
    habitat = {"type": "Polygon", "coordinates": [star]}
    assert "cross" in api.refused(ROUTE, EXAMPLE | {"habitat": habitat})["/habitat"]
    mask = [{"easting": 100 * (n % 90), "northing": 100 * (n // 90)} for n in range(8_100)]
    request = EXAMPLE | {"detections": [], "mask": mask, "sessions": list(range(1, 101))}
    assert "600,000" in api.refused(ROUTE, request)["/sessions"]


def test_a_viewer_sees_no_detector_mask_or_habitat(api):
    moved = [d | {"easting": d["easting"] + 7_654_321} for d in DETECTORS]
    ring = [[x + 7_654_321, y] for x, y in SQUARE["coordinates"][0]]
    habitat = SQUARE | {"coordinates": [ring]}
    job = api.submit(NAME, {"sessions": [EXAMPLE | {"detectors": moved, "habitat": habitat}]})
    assert "7656821" in json.dumps(api.result(job))
    shown = api.with_role("viewer").result(job)
    assert density(shown) > 0
    assert (
        not {"detectors", "detections", "habitat"}
        & shown["provenance"]["inputs"]["sessions"][0].keys()
    )
    assert not any(str(x) in json.dumps(shown) for x in (7_656_821, 7_655_321))
