"""The tables of Herrmann (2004), each published row paired with ours from the API."""

from collections import defaultdict

from tests.support import reference

PUBLISHED = {"preset": "kgalagadi-2001", "seed": 1}


def _grouped(name, *columns):
    groups = defaultdict(list)
    for row in reference.rows(f"kgalagadi/{name}.csv"):
        groups[tuple(row[column] for column in columns)].append(row)
    return groups.values()


def _setting(row):
    rates = {name: float(row[name]) for name in ("fecundity", "female_share")}
    return PUBLISHED | rates | {"condition": row.get("condition")}


def survival_sweeps(replicates):
    """The published rows and the request for each sweep. One has all that share a sex ratio."""
    for rows in _grouped("survival", "female_share"):
        removals = dict.fromkeys((row["stage"], int(row["removed_per_year"])) for row in rows)
        vary = {
            "fecundity": list(dict.fromkeys(float(row["fecundity"]) for row in rows)),
            "removals.per_year": [{stage: count} for stage, count in removals],
        }
        yield rows, _setting(rows[0]) | {"vary": vary, "replicates": replicates}


def survival(api, replicates, **fields):
    for rows, request in survival_sweeps(replicates):
        yield from zip(rows, api.run("sweep", request | fields)["tables"]["cells"], strict=True)


def limits(api):
    for rows in _grouped("limits", "fecundity", "female_share", "condition"):
        result = api.run("sustainable-removals", _setting(rows[0]) | {"years": 100})
        ours = {row["stage"]: row for row in result["tables"]["limits"]}
        yield from ((row, ours[row["stage"]]) for row in rows)


def sensitivity(api, replicates):
    for rows in _grouped("sensitivity", "condition"):
        request = {
            "reductions": sorted({float(row["reduction"]) for row in rows}),
            "condition": rows[0]["condition"] or None,
            "replicates": replicates,
        }
        effects = api.run("sensitivity", PUBLISHED | request)["tables"]["effects"]
        ours = {(row["parameter"], row["reduction"]): row for row in effects}
        yield from ((row, ours[row["parameter"], float(row["reduction"])]) for row in rows)


def resilience(api):
    for rows in _grouped("resilience", "fecundity", "female_share", "condition"):
        returns = api.run("resilience", _setting(rows[0]))["tables"]["returns"]
        yield from zip(rows, returns, strict=True)
