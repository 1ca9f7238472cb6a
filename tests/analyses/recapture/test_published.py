"""The classic data sets, against MARK, marked, VGAM and R2ucare."""

import pytest

from tests.support import recapture, reference
from tests.support.api import codes
from tests.support.recapture import histories, row, rows

approx = pytest.approx


def assert_same_fit(result, name, peer):
    fitted = row(result, "models", model=name)
    assert fitted["parameters"] == peer["npar"]
    assert fitted["minus_2_log_likelihood"] == approx(peer["neg2lnL"], abs=0.01)
    assert fitted["aicc"] == approx(peer["AICc"], abs=0.01)
    for parameter, key in (("phi", "Phi"), ("p", "p")):
        ours = rows(result, "estimates", model=name, parameter=parameter, status="estimated")
        pairs = [sorted((r["estimate"], r["se"]) for r in each) for each in (ours, peer[key])]
        for (estimate, se), (their_estimate, their_se) in zip(*pairs, strict=True):
            assert estimate == approx(their_estimate, abs=0.001)
            assert se == approx(their_se, rel=0.02)


def test_the_dipper_models_match_marked(api):
    result, peer = api.run("survival", recapture.dipper_request()), reference.expected("cjs_dipper")
    assert [each["model"] for each in result["tables"]["models"]] == list(recapture.DIPPER_MODELS)
    for name in recapture.DIPPER_MODELS:
        assert_same_fit(result, name, peer["marked"][name])
    betas = peer["published_MARK"]["Phi(~time)p(~1)"]["beta_logit"].values()
    for ours, theirs in zip(rows(result, "coefficients", model="Phi(t)p(.)"), betas, strict=True):
        assert (ours["estimate"], ours["se"]) == approx(
            (theirs["estimate"], theirs["se"]), abs=1e-3
        )


def test_the_last_survival_and_detection_of_the_dipper_are_named_as_confounded(api):
    request = {"histories": histories("cjs_dipper"), "models": [{"phi": "~time", "p": "~time"}]}
    result = api.run("survival", request)
    lost = rows(result, "estimates", status="confounded", estimate=None, se=None)
    assert [(each["parameter"], each["time"]) for each in lost] == [("phi", 6), ("p", 7)]
    assert "confounded_parameters" in codes(result)


@pytest.mark.parametrize(
    ("data_set", "by"), [("cjs_dipper", "sex"), ("cjs_age_simulated", "marked_as")]
)
def test_goodness_of_fit_matches_r2ucare(api, data_set, by):
    result = api.run("survival", {"histories": histories(data_set), "models": [{"phi": f"~{by}"}]})
    peer = reference.expected(data_set)["goodness_of_fit"]
    assert len(result["tables"]["goodness_of_fit"]) == 15
    for ours in result["tables"]["goodness_of_fit"]:
        theirs = peer["pooled" if ours["group"] == "all" else ours["group"]]
        theirs = theirs.get("test" + ours["test"].replace(".", "").lower(), theirs)
        assert ours["chi2"] == approx(theirs.get("stat", theirs.get("chi2")), abs=0.005)
        assert ours["df"] == theirs["df"]
    assert result["summary"]["c_hat"] == approx(peer["sum_over_groups"]["c_hat"], abs=0.001)
    assert ("lack_of_fit" in codes(result)) == (data_set == "cjs_age_simulated")


def test_animals_that_age_through_the_study_match_marked(api):
    peer = reference.expected("cjs_age_simulated")["marked"]
    result = api.run("survival", recapture.age_request())
    for name in ("Phi(.)p(.)", "Phi(juvenile,adult)p(.)"):
        assert_same_fit(result, name, peer[name])
    name = "Phi(group*first_interval)p(.)"
    models = [{"name": name, "phi": "~marked_as*age_class"}]
    result = api.run("survival", {"histories": histories("cjs_age_simulated"), "models": models})
    assert_same_fit(result, name, peer[name])
    assert "age_since_marking" in codes(result)


@pytest.mark.parametrize("data_set", ["closed_cottontail", "closed_hare", "closed_tiger_kanha"])
def test_huggins_abundance_matches_vgam(api, data_set):
    models = recapture.named(recapture.CLOSED_MODELS)
    result = api.run("abundance", {"histories": histories(data_set), "models": models})
    expected = reference.expected(data_set)
    peers = expected["huggins_vgam"] | {"Mh2": expected["cross_check"]["huggins_Mh2"]}
    for ours in result["tables"]["models"]:
        peer = peers[ours["model"]]
        assert ours["parameters"] == peer["npar"]
        assert ours["minus_2_log_likelihood"] == approx(peer["neg2lnL"], abs=0.01)
        if peer.get("at_boundary"):
            assert ours["abundance"] is None
        else:
            assert ours["abundance"] == approx(peer["N"], abs=0.01)
            assert ours["abundance_se"] == approx(peer["se_N"], rel=0.02)
            assert expected["n_animals"] < ours["abundance_lower"] < ours["abundance"]
    assert ("abundance_diverged" in codes(result)) == (data_set == "closed_tiger_kanha")
    assert result["summary"]["abundance"] < 2 * expected["n_animals"]


def test_a_lone_mixture_that_diverges_gives_no_number(api):
    request = {"histories": histories("closed_tiger_kanha"), "models": [{"mixtures": 2}]}
    result = api.run("abundance", request)
    assert result["summary"]["abundance"] is None
    assert "cannot tell" in result["headline"]


def test_the_robust_design_matches_mark(api):
    result = api.run("robust-design", recapture.robust_request())
    expected = reference.expected("robust_mark_example")
    for name in ("random", "markovian"):
        mark, huggins = expected["published_MARK"][name], expected["cross_check"][name]
        for parameter in huggins["estimate"]:
            ours = row(result, "estimates", model=name, parameter=parameter)
            assert ours["estimate"] == approx(mark[parameter]["estimate"], abs=0.002)
            assert ours["se"] == approx(mark[parameter]["se"], rel=0.02)
        seasons = rows(result, "estimates", model=name, parameter="abundance")
        assert [each["estimate"] for each in seasons] == approx(huggins["N"], abs=0.01)
        assert [each["se"] for each in seasons] == approx([f["se"] for f in mark["f0"]], rel=0.02)
        fitted = row(result, "models", model=name)
        assert fitted["minus_2_log_likelihood"] == approx(huggins["neg2lnL"], abs=0.01)
    assert [each["seen"] for each in result["tables"]["abundance"]] == expected[
        "caught_per_primary"
    ]
