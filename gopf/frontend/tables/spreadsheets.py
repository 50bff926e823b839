"""A solution's tables as files for a spreadsheet. Text from the case stays text."""

import io
import math

from gopf.errors import printable
from gopf.formats import write_whole
from gopf.result import Solution
from gopf.result.csv_text import csv_text
from gopf.result.search import titles_of


def write_csv(solution: Solution, path: str) -> None:
    """All tables in one, whose first column says which table a row is of."""
    tables = {name: getattr(solution, name) for name in titles_of(solution)}
    columns = dict.fromkeys(column for table in tables.values() for column in table.columns)
    columns.pop("table", None)  # In a list it is the element's own, which its name says too.
    rows = ([name, *map(row.get, columns)] for name, table in tables.items() for row in table)
    text = csv_text(["table", *columns], rows) + "\n"
    with write_whole(path) as file:
        # Excel reads a file as UTF-8 only if it has the byte order mark.
        file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_workbook(solution: Solution, notes: list[str], path: str) -> None:
    """A sheet for each table, and one with the notes."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"author": "gopf"})
        bold = book.add_format({"bold": True})
        for name, title in titles_of(solution).items():
            table, sheet = getattr(solution, name), book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (heading, values) in enumerate(table.columns.items()):
                sheet.write_string(0, column, heading, bold)
                for row, value in enumerate(values, 1):
                    if isinstance(value, str):
                        sheet.write_string(row, column, _plain(value))
                    elif value is not None and math.isfinite(value):
                        sheet.write(row, column, value)
            sheet.autofit()
        sheet = book.add_worksheet("Notes")
        for row, note in enumerate(notes):
            sheet.write_string(row, 0, _plain(note))
    with write_whole(path) as file:
        file.write(content.getvalue())


def _plain(text: str) -> str:
    """XlsxWriter would copy a text of the form `<r>...</r>` into the workbook as markup."""
    return printable(text) + " " * text.endswith("</r>")
