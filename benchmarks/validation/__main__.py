"""Writes docs/validation.md from real jobs. With module names, prints just those sections."""

import importlib
import pkgutil
import sys
import tempfile
from contextlib import closing
from subprocess import DEVNULL

from benchmarks import validation
from tests.support.processes import ROOT, Deployment

INTRODUCTION = """# Validation

Our figures beside published or independent ones, all from jobs run through the API.
`python -m benchmarks.validation` writes this page; it needs the reference data sets
(see [Contributing](../CONTRIBUTING.md))."""


def main(wanted: list[str]) -> None:
    found = (module.name for module in pkgutil.iter_modules(validation.__path__))
    names = wanted or [name for name in found if name != "__main__"]
    modules = [importlib.import_module(f"benchmarks.validation.{name}") for name in names]
    modules = sorted((m for m in modules if hasattr(m, "section")), key=lambda m: m.ORDER)
    with tempfile.TemporaryDirectory() as folder, closing(Deployment(folder)) as deployment:
        api = deployment.serve(stdout=DEVNULL, stderr=DEVNULL)
        sections = [f"## {module.TITLE}\n\n{module.section(api).strip()}" for module in modules]
    if wanted:
        print("\n\n".join(sections))
    else:
        (ROOT / "docs" / "validation.md").write_text("\n\n".join([INTRODUCTION, *sections]) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
