"""The figures of a quota search."""

from app.analyses.figures import Estimates, Figure, column, spread, with_risk
from app.analyses.forecasting.limits import curve_chart
from app.analyses.wording import number
from app.db import Document


def quota_figures(result: Document) -> dict[str, Figure]:
    rows, summary = result["tables"]["limits"], result["summary"]
    figures: dict[str, Figure] = {
        "limits": Estimates(
            title="The largest safe quota for each minimum age",
            x_label="Males a year",
            names=[f"{number(age)} years" for age in column(rows, "min_age")],
            **spread(rows, "max_per_year"),
            bars_from=0,
        )
    }
    if summary["max_quota"] is None:
        return figures
    curves: dict[str, list[Document]] = {}
    for point in result["tables"]["curve"]:
        curves.setdefault(f"From {number(point['min_age'])} years", []).append(point)
    figures["curve"] = curve_chart(
        {label: with_risk(points) for label, points in curves.items()},
        "risk",
        1 - summary["min_survival_probability"],
        title="How the risk rises with the quota",
        x_label="Quota (males a year)",
        y_label="Risk of falling to a threshold",
    )
    figures["filled"] = curve_chart(
        {label: points[1:] for label, points in curves.items()},
        "quota_filled",
        summary["min_quota_filled"],
        title="How much of each quota hunters can fill",
        x_label="Quota (males a year)",
        y_label="Share of the quota shot",
    )
    return figures
