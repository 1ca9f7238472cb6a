"""A viability request whose numbers can be worked by hand."""

# Nothing is born and nothing dies, so only the field under test moves the numbers.
STILL = {
    "stages": ["young", "adult"],
    "survival": {"young": 1, "adult": 1},
    "fecundity": 0,
    "initial": {"adult": 100},
    "crowding": None,
    "counting": "expected",
    "years": 4,
    "replicates": 1,
    "seed": 1,
}
