"""What to say of a chance that rests on few replicates."""

from app.analyses.wording import counted

_FEW = 100


def few_replicates(replicates: int) -> dict[str, str]:
    """A warning by its code, or none."""
    if replicates >= _FEW:
        return {}
    return {
        "few_replicates": f"With only {counted(replicates, 'replicate')}, each chance is rough. "
        "Read its interval, and send 1,000 or more before you decide anything."
    }
