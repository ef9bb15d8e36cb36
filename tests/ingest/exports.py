"""Small made-up exports."""

import io
import zipfile

import openpyxl

HEADER = "turbine_id,ts,active_power_kw\n"


def powers(*rows):
    """Rows of T1, each a time and a power."""
    return HEADER + "".join(f"T1,{time},{power}\n" for time, power in rows)


def stamps(rows):
    return list(rows["ts"].dt.strftime("%Y-%m-%d %H:%M"))


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def workbook(sheets, corner=(1, 1)):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, cells in enumerate(rows, corner[0]):
            for column, cell in enumerate(cells, corner[1]):
                sheet.cell(row, column, cell)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
