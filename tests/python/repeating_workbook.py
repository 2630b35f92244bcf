"""Writes a small workbook that expands to much: one column, `v`, with the same shared text in each row."""

import sys
import zipfile

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006/relationships"


def relationship(kind: str, target: str) -> str:
    only = f'<Relationship Id="only" Type="{OFFICE}/{kind}" Target="{target}"/>'
    return f'<Relationships xmlns="{PACKAGE}">{only}</Relationships>'


def row(number: int) -> str:
    return f'<row r="{number}"><c r="A{number}" t="s"><v>{min(number - 1, 1)}</v></c></row>'


file, length, records = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
sheets = '<sheets><sheet name="Only" sheetId="1" r:id="only"/></sheets>'
rows = "".join(map(row, range(1, records + 2)))
parts = {
    "_rels/.rels": relationship("officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{OFFICE}">{sheets}</workbook>',
    "xl/_rels/workbook.xml.rels": relationship("worksheet", "worksheets/sheet1.xml"),
    "xl/sharedStrings.xml": f'<sst xmlns="{MAIN}"><si><t>v</t></si><si><t>{"x" * length}</t></si></sst>',
    "xl/worksheets/sheet1.xml": f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>',
}
with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as workbook:
    for name, content in parts.items():
        workbook.writestr(name, content)
