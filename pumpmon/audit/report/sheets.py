"""Writes the rows of any paper as CSV or xlsx."""

import csv
import io
from typing import Any

from pumpmon.files.formula_guard import as_text

Rows = list[dict[str, Any]]
_WIDEST_COLUMN = 70
_USERS_OWN = ("pump", "name", "site", "currency")
_IN_ASCII = str.maketrans({"±": "+/-", "³": "3", "–": "-", "−": "-", "≈": "~", "°": "deg ", "\N{NO-BREAK SPACE}": " "})


def _csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return as_text(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else f"{value:.10g}"


def csv_of(rows: Rows) -> bytes:
    """The byte-order mark makes Excel read names as UTF-8, so only such names bring one."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0] if rows else [])
    for row in rows:
        cells = {key: _csv_cell(value) for key, value in row.items()}
        writer.writerow(cell if key in _USERS_OWN else cell.translate(_IN_ASCII) for key, cell in cells.items())
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def workbook_of(sheets: dict[str, Rows]) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        large, small = (book.add_format({"num_format": style, "valign": "top"}) for style in ("#,##0", "0.000"))
        for title, rows in sheets.items():
            if not rows:
                continue
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            for column, key in enumerate(rows[0]):
                sheet.write_string(0, column, key, heading)
                values = [row[key] for row in rows]
                longest = max(len(text) for text in (key, "0" * 9, *values) if isinstance(text, str))
                sheet.set_column(column, column, min(longest + 2, _WIDEST_COLUMN))
                for row, value in enumerate(values, 1):
                    # `write` would take text that starts with = for a formula, and an address for a link.
                    if isinstance(value, str):
                        sheet.write_string(row, column, value, wrapped)
                    elif isinstance(value, bool):
                        sheet.write_boolean(row, column, value)
                    elif value is not None:
                        sheet.write_number(row, column, value, large if abs(value) >= 100 or value % 1 == 0 else small)
    return file.getvalue()
