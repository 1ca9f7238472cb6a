import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from app.analyses.predation.request import PredationRequest
from app.analyses.predation.resolve import resolve
from app.science.errors import ModelError
from app.science.predation.equations import calving_pulse
from app.science.predation.equilibrium import coexistence
from app.science.predation.fitting import Counts, Problem, fit
from app.science.predation.parameters import Cull, Nomads
from app.science.predation.solver import Solver
from tests.science.predation.plain import PlainSolver, right_hand_side

YEARS = np.arange(23)


def kruger(**changes):
    return resolve(PredationRequest(preset="kruger-1972", **changes)).inputs.community()


def stiff():
    return kruger(calving=False).with_parameters(
        {"lion.death_rate": 1.5e5, "lion.conversion": 12.5}
    )


@pytest.mark.parametrize(("peak", "sd"), [(0.8, 0.014), (0.01, 0.05), (0.5, 0.15)])
def test_the_calving_pulse_has_an_area_of_one_in_each_year(peak, sd):
    assert quad(calving_pulse, 3, 4, args=(peak, sd), points=[3 + peak])[0] == pytest.approx(1)


def test_the_compiled_model_agrees_with_a_plain_one():
    plain = PlainSolver(tolerance=1e-10).solve([kruger()], YEARS)
    assert Solver().solve([kruger()], YEARS) == pytest.approx(plain, rel=1e-5)


def test_the_nomads_narrow_ramp_gives_what_a_true_switch_does():
    switched = PlainSolver(ramp=0).solve([kruger()], np.arange(15))
    assert Solver().solve([kruger()], np.arange(15)) == pytest.approx(switched, rel=1e-4)


def test_nomads_can_hold_the_predator_at_their_threshold():
    held = replace(kruger(calving=False), nomads=Nomads(per_year=5000, below=400))
    solver = Solver()
    assert solver.solve([held], [50])[0, 0, -1] == pytest.approx(400, abs=0.2)
    assert solver.steps < 20_000


def test_a_cull_of_one_day_is_not_stepped_over():
    idle = kruger(nomads=False, predator={"death_rate": 0, "conversion": 0})
    brief = replace(idle, cull=Cull(per_year=36_500, from_year=7.3, to_year=7.3 + 1 / 365))
    assert Solver().solve([brief], [20])[0, 0, -1] == pytest.approx(400, abs=0.05)


def test_a_stiff_system_is_solved_correctly():
    variants = [stiff(), stiff().with_parameters({"zebra.capacity": 9000})]
    plain = PlainSolver(method="Radau").solve(variants, [1, 3])
    assert Solver().solve(variants, [1, 3]) == pytest.approx(plain, rel=1e-5)


def test_the_eigenvalues_are_those_of_a_numerical_jacobian():
    community = kruger(calving=False, nomads=False)
    point, rates = coexistence(community), right_hand_side(community, 0)
    assert rates(0, point.animals, 0) == pytest.approx([0, 0, 0], abs=1e-8)
    columns = [
        np.subtract(rates(0, point.animals + step, 0), rates(0, point.animals - step, 0)) / 0.02
        for step in 0.01 * np.eye(3)
    ]
    numerical = np.sort_complex(np.linalg.eigvals(np.transpose(columns)))
    assert np.sort_complex(point.eigenvalues) == pytest.approx(numerical)


def test_solves_in_two_threads_do_not_disturb_each_other():
    def solve(community):
        solver = Solver()
        return solver.solve([community], YEARS).tolist(), solver.steps

    communities = [kruger(), stiff()] * 3
    alone, interval = list(map(solve, communities)), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(solve, communities)) == alone
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.filterwarnings("ignore::scipy.integrate.ODEintWarning")
@pytest.mark.parametrize(
    ("limit", "message"), [("STEPS_A_JOB", "more than 20 steps"), ("STEPS_BETWEEN_STOPS", "stiff")]
)
def test_work_is_bounded_by_a_count_of_steps(monkeypatch, limit, message):
    monkeypatch.setattr(f"app.science.predation.solver.{limit}", 20)
    with pytest.raises(ModelError, match=message):
        Solver().solve([kruger()], YEARS)


def test_the_fits_intervals_cover_the_truth_about_95_times_in_100():
    def lions_in_balance(community):
        return coexistence(community).animals[-1]

    truth, years = kruger(calving=False, cull=False, nomads=False), np.arange(1.0, 11)
    names, exact = ["zebra.capacity", "lion.death_rate"], Solver().solve([truth], years)[:, 0]
    rng, covered = np.random.default_rng(1), []
    for _ in range(100):
        counts = Counts(years, exact * rng.lognormal(0, 0.05, exact.shape))
        best = fit(Problem(truth, names, counts, None, Solver()), starts=1)
        checks = [(each.interval, each.start) for each in best.estimates]
        checks.append((best.interval_of(lions_in_balance), lions_in_balance(truth)))
        covered.append([low < true < high for (low, high), true in checks])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.04)
