"""The CPU time of mark-recapture jobs: `python -m benchmarks.recapture`.

Each time runs from the request to the finished tables, with goodness of fit and averaging, and
is the median of several runs on one core.
"""

import time
from functools import partial
from statistics import median

from tests.support import recapture, simulated_studies


def seconds(name: str, request: dict, study: object = None, rounds: int = 3) -> float:
    run, times = partial(recapture.outcome_of, name, request, study), []
    for _ in range(rounds):
        started = time.process_time()
        run()
        times.append(time.process_time() - started)
    return median(times)


def main() -> None:
    print(f"{'':<46}{'seconds':>9}")
    for name in ("Phi(.)p(.)", "Phi(t)p(t)"):
        request = recapture.dipper_request() | {"models": [recapture.DIPPER_MODELS[name]]}
        ours = seconds("survival", request, rounds=11)
        print(f"{'Dipper, ' + name:<46}{ours:>9.4f}")
    lions, leopards = simulated_studies.lions(1), simulated_studies.leopards(1)
    leopard_set = leopards.request | {"models": recapture.leopard_model_set()}
    mark_set = recapture.robust_request() | {
        "models": [
            {"S": survival, "p": p, "c": c, "emigration": emigration}
            for survival in ("~1", "~Time", "~time")
            for emigration in ("none", "random", "markovian")
            for p in ("~1", "~time", "~session", "~session+time")
            for c in (None, "~session")
        ]
    }
    for label, *job in (
        ("Simulated lions, 22 parameters", "survival", lions.request, lions),
        ("Simulated leopards, 72 robust-design models", "robust-design", leopard_set, leopards),
        ("MARK's 991 animals, 72 robust-design models", "robust-design", mark_set),
    ):
        print(f"{label:<46}{seconds(*job):>9.2f}")


if __name__ == "__main__":
    main()
