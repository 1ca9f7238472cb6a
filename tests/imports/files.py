"""Writing one table in the many ways in which people save it. All the data are simulated."""

import csv
import io
import zipfile
from dataclasses import dataclass
from datetime import date

import openpyxl
import xlwt
from odf import opendocument, table, text

DATE_STYLES = {
    "iso": date.isoformat,
    "dmy": lambda day: f"{day:%d/%m/%Y}",
    "mdy": lambda day: f"{day.month}/{day.day}/{day.year}",
    "day_month": lambda day: f"{day.day} {day:%b %Y}",
    "month_day": lambda day: f"{day:%b} {day.day}, {day.year}",
    "serial": lambda day: str((day - date(1899, 12, 30)).days),
}
SYNONYMS = {
    **{"group": "Pride", "count": "Number", "age_class": "Age", "millimetres": "Rainfall (mm)"},
    **{"female": "F", "male": "M", "subadult": "Sub-adult", "individual": "Lion ID"},
}
_WORDS = {"female", "male", "adult", "subadult", "cub", "retaliation", "snare", "dead", "alive"}


@dataclass(frozen=True)
class Form:
    container: str = "text"
    encoding: str = "utf-8"
    separator: str = ","
    line_end: str = "\n"
    dates: str = "iso"
    upper: bool = False
    spaces: bool = False
    title: bool = False
    blanks: bool = False
    point_zero: bool = False
    synonyms: bool = False

    def __call__(self, rows):
        header, *body = rows
        rows = [[self._word(name) for name in header], *([*map(self._cell, row)] for row in body)]
        if self.spaces:
            rows = [[f" {c}  " if isinstance(c, str) else c for c in row] for row in rows]
        if self.blanks:
            rows = [line for row in rows for line in ([*row, "", ""], [""] * len(row))]
        if self.title:
            rows = [["Simulated park, lion records; 1999"], [], *rows]
        if self.container != "text":
            return {"xlsx": xlsx, "xls": xls, "ods": ods}[self.container](rows)
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=self.separator, lineterminator=self.line_end).writerows(rows)
        return buffer.getvalue().encode(self.encoding)

    def _word(self, word):
        word = SYNONYMS.get(word, word) if self.synonyms else word
        return word.upper() if self.upper else word

    def _cell(self, value):
        if isinstance(value, str):
            return self._word(value) if value in _WORDS else value
        if isinstance(value, date):
            native = self.container != "text" and self.dates == "iso"
            return value if native else DATE_STYLES[self.dates](value)
        if self.container != "text":
            return value
        written = str(float(value) if self.point_zero else value)
        return written.replace(".", ",") if self.separator == ";" else written


def _saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def xlsx(rows=None, edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in (sheets or {"Sheet1": rows}).items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
        if edit:
            edit(sheet)
    return _saved(book)


def xls(rows):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value, *([dated] if isinstance(value, date) else []))
    return _saved(book)


def ods(rows, repeat_last=1):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    for row in rows:
        repeat = repeat_last if row is rows[-1] else 1
        line = table.TableRow(numberrowsrepeated=repeat)
        for value in row:
            if value is None:
                cell = table.TableCell()
            elif isinstance(value, date):
                cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
            elif isinstance(value, str):
                cell = table.TableCell(valuetype="string")
                cell.addElement(text.P(text=value))
            else:
                cell = table.TableCell(valuetype="float", value=value)
            cell.setAttribute("numbercolumnsrepeated", min(repeat, 5_000))
            line.addElement(cell)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    return _saved(book)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()
