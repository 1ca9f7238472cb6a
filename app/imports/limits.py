"""How much one import may hold."""

from app.errors import TooLarge

UPLOAD_FACTOR = 4
"""A file may be this many times the limit on a JSON body."""
IMPORTS_AT_ONCE = 2
"""In one process. Others wait, since each may need over a gigabyte."""
MAX_ROWS = 500_000
MAX_COLUMNS = 50_000
MAX_FILLED_COLUMNS = 3_000
"""In any table but one of genotypes. Each heading is tried against many readings."""
MAX_CELLS = 15_000_000
MAX_GENOTYPE_CALLS = 3_000_000
"""Individuals times loci."""
MAX_GENEPOP_CHARACTERS = 10 * MAX_GENOTYPE_CALLS
MAX_XML_TAGS = 20 * MAX_ROWS
MAX_CENSUSES_A_DATE = 200
MAX_FAULTS = 10_000
"""Reading stops at this many."""
MAX_QUESTIONS = 500
MAX_READINGS = 6
"""Of a refused file, to find the problems that the first ones hide."""
MAX_CHANGES_SHOWN = 200
"""Of each sort: added, changed and absent."""
MAX_PARTS = 300
"""Years across columns, or sheets of a workbook."""
MAX_LABELS_OF_PARTS = 50 * MAX_PARTS
"""Years across columns, times the other columns, which are read again for each."""
MAX_UNPACKED_BYTES = 400 * 2**20
MAX_MEMBER_BYTES = 200 * 2**20
"""Of one table in a zip. As text it may need four times that."""
MAX_PACKING_RATIO = 500
SMALL_UNPACKED_BYTES = 8 * 2**20
"""An archive that unpacks to less than this may have any ratio."""
MAX_MEMBERS = 100_000
WORKBOOK_MEMORY_BYTES = 2**30
WORKBOOK_SECONDS = 120


def too_large_a_table() -> TooLarge:
    return TooLarge(
        f"The table is over the limit of {MAX_ROWS:,} rows (or counts, if it is wide), "
        f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells, empty ones included. "
        "Delete any stray cells far from the data, or send it in parts."
    )
