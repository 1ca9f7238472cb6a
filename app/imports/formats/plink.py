"""PLINK's text files: .raw with its scores, .ped with its .map, and .fam."""

import re

from app.errors import InvalidInput
from app.imports.headings import GENOTYPE
from app.imports.sheet import Format, Sheet
from app.imports.table import Line, Table

_FAMILY = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]
_COUNTED_ALLELE = re.compile(r"_([ACGT]+|[A-Z0-9*.])(\(/.+\))?$")
_SEXES = {"1": "male", "2": "female"}


def ped_table(lines: list[Line], names: list[str] | None = None) -> Table | None:
    """Six fields and then two for each locus, with no headings. `names` are those of its .map."""
    rows = [(number, cells) for number, cells in lines if not cells[0].startswith("#")]
    widths = {len(cells) for _, cells in rows}
    if len(widths) != 1 or (width := widths.pop()) < len(_FAMILY) or width % 2:
        return None
    for _, cells in rows:
        coded = cells[4] in ("0", "1", "2", "-9") and re.fullmatch(r"-?[\d.]+|NA", cells[5])
        if not coded:
            return None
    # Scores with no headings look much the same, but nobody is named 0 or -9.
    if any(cells[1] in ("0", "-9", "NA") for _, cells in rows):
        return None
    count, warnings = (width - len(_FAMILY)) // 2, {}
    if names is None:
        names = [f"locus{n + 1}" for n in range(count)]
        warnings["loci_numbered"] = (
            "The .ped file does not name its loci, so they were numbered, and match another file's "
            "only if that has the same order. To keep their names, zip it with its .map file."
        )
    if len(names) != count:
        raise InvalidInput.at(
            "", f"The .map file names {len(names)} loci, but the .ped has {count}. Send its own."
        )
    header = _FAMILY + [text for name in names for text in (name, "")]
    return Table(
        lines=[(0, header), *rows],
        header_at=0,
        file_type="text",
        warnings=warnings if count else {},
    )


def map_names(lines: list[Line]) -> list[str]:
    """A line has the chromosome and then the name. Unnamed variants go by their position."""
    rows = [cells for _, cells in lines if len(cells) > 2 and not cells[0].startswith("#")]
    return [f"{cells[0]}:{cells[-1]}" if cells[1] == "." else cells[1] for cells in rows]


def _prepare(sheet: Sheet) -> None:
    table, columns = sheet.table, sheet.columns
    if "sex" in columns and "sex" not in sheet.renamed:
        for _, cells in table.body:
            text = cells[columns["sex"]]
            if re.fullmatch(r"-?\d(\.0)?", text):
                cells[columns["sex"]] = _SEXES.get(text.removesuffix(".0"), "unknown")
    name = columns.get("individual", columns.get("name", -1))
    if "family" in columns and name >= 0:
        named = {(cells[columns["family"]], cells[name]) for _, cells in table.body if cells[name]}
        if len(named) > len(table.values(name)):
            _name_by_family(sheet, name)
    if sheet.kind.name != "genotypes":
        return
    for column, heading in enumerate(table.headings):
        of_a_ped = table.header_row is None and column >= len(_FAMILY)
        if of_a_ped or _COUNTED_ALLELE.search(heading[-300:].upper()):
            sheet.taken.setdefault(column, GENOTYPE)


def _name_by_family(sheet: Sheet, name: int) -> None:
    """An IID need only be unique within its family."""
    parents = [sheet.columns[role] for role in ("mother", "father") if role in sheet.columns]
    for _, cells in sheet.table.body:
        for column in [name, *(each for each in parents if cells[each] != "0")]:
            cells[column] = f"{cells[sheet.columns['family']]}_{cells[column]}"
    sheet.findings.warn("names_assumed", "Some IIDs repeat, so each animal is named FID_IID.")


PLINK = Format(
    name="plink",
    marks=(frozenset({"iid", "pat", "mat"}),),
    headings={
        "genotypes": {"family": "FID", "individual": "IID", "sex": ""},
        "individuals": {
            "family": "FID",
            "name": "IID",
            "father": "PAT",
            "mother": "MAT",
            "sex": "",
        },
    },
    prepare=_prepare,
)
