"""A script that reads a workbook from standard input, and prints its sheets as JSON.

calamine allocates the whole rectangle between a sheet's farthest cells, and aborts the process if
it cannot. A tiny file can ask for gigabytes, so it is read in a process of its own, with a limit.
It imports nothing of ours, so that it starts fast.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

TOO_LARGE, DAMAGED = 3, 4


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    return str(value)


def _rows(sheet: CalamineSheet) -> list[list[str]]:
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        # A label merged down several rows belongs to each. A number would be counted again.
        with suppress(IndexError):
            if not isinstance(label := rows[top][left], int | float):
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = label
    return [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]


def _sheets(content: bytes, wanted: str, cells_left: int) -> dict[str, list[list[str]] | None]:
    """Each sheet's rows by its name, or None if it was not asked for."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    about = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in about]
    if wanted:
        chosen = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        chosen = chosen or [name for place, name in enumerate(names, 1) if str(place) == wanted]
    else:
        chosen = [each.name for each in about if each.visible == SheetVisibleEnum.Visible]
    sheets: dict[str, list[list[str]] | None] = dict.fromkeys(names)
    for name in chosen:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        cells_left -= (last_row + 1) * (last_column + 1)
        if cells_left < 0:
            raise MemoryError
        sheets[name] = _rows(sheet)
    return sheets


def main(wanted: str, max_cells: str, max_bytes: str) -> int:
    with suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(max_bytes), int(max_bytes)))
    try:
        sys.stdout.write(json.dumps(_sheets(sys.stdin.buffer.read(), wanted, int(max_cells))))
    except MemoryError:
        return TOO_LARGE
    except BaseException as error:  # A panic in Rust is not an Exception.
        return TOO_LARGE if "limit exceeded" in str(error) else DAMAGED
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
