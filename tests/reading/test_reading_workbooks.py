"""Packages that are valid xlsx, although Excel would not write them so, and what sheets hide."""

import io
import re
import zipfile
from datetime import datetime, time

import pytest

TABLE = {
    "city": ["Köln", "Bonn"],
    "on": [datetime(2024, 1, 31), datetime(2024, 2, 1, 12)],
    "at": [time(6), time(0)],
    "n": [1.5, 2],
}
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def relations(**targets):
    entries = "".join(
        f'<Relationship Id="{kind}" Type="{OFFICE}/{kind}" Target="{target}"/>'
        for kind, target in targets.items()
    )
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{entries}</Relationships>'


PARTS = {
    "[Content_Types].xml": "<Types/>",
    "_rels/.rels": relations(officeDocument="xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": relations(
        worksheet="sheet1.xml", styles="styles.xml", sharedStrings="sharedStrings.xml"
    ),
    "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{OFFICE}"><workbookPr/><sheets>'
    '<sheet name="A" sheetId="1" r:id="worksheet"/></sheets><calcPr/></workbook>',
    "xl/styles.xml": f'<styleSheet xmlns="{MAIN}"><numFmts>'
    '<numFmt numFmtId="164" formatCode="h:mm"/></numFmts><cellXfs>'
    '<xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="164"/></cellXfs></styleSheet>',
    "xl/sharedStrings.xml": f'<sst xmlns="{MAIN}">'
    + "".join(f"<si><t>{text}</t></si>" for text in (*TABLE, "Köln", "Bonn"))
    + "</sst>",
    "xl/sheet1.xml": f'<worksheet xmlns="{MAIN}"><dimension ref="A1"/><cols/><sheetData><row r="1">'
    + "".join(f'<c r="{x}1" t="s"><v>{n}</v></c>' for n, x in enumerate("ABCD"))
    + '</row><row r="2"><c r="A2" t="s"><v>4</v></c><c r="B2" s="1"><v>45322</v></c>'
    '<c r="C2" s="2"><v>0.25</v></c><c r="D2"><v>1.5</v></c></row>'
    '<row r="3"><c r="A3" t="s"><v>5</v></c><c r="B3" s="1"><v>45323.5</v></c>'
    '<c r="C3" s="2"><v>0</v></c><c r="D3"><v>2</v></c></row></sheetData></worksheet>',
}


def package(changes, encoding="utf-8"):
    """The patterns are replaced in the names of the parts and in their contents."""
    unused = set(changes)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in PARTS.items():
            for pattern, new in changes.items():
                (content, count), name = re.subn(pattern, new, content), re.sub(pattern, new, name)
                unused -= {pattern} if count else set()
            archive.writestr(name, content.encode(encoding))
    assert not unused
    return data.getvalue()


RECOMPUTE = {"<calcPr": '<calcPr fullCalcOnLoad="1"'}
FORMS = {
    "usual": {},
    "other names": {r"(workbook|styles|Strings)\.xml": r"\g<1>2.xml", "xl/": "book/"},
    "absolute targets": {'Target="s': 'Target="/XL/s'},
    "prefixes": {r"<(/?)(?=[a-z])": r"<\1x:", f'xmlns="{MAIN}': f'xmlns:x="{MAIN}'},
    "strict": {
        MAIN: "http://purl.oclc.org/ooxml/spreadsheetml/main",
        OFFICE: "http://purl.oclc.org/ooxml/officeDocument/relationships",
        "><v>45322": ' t="d"><v>2024-01-31',
    },
    "no positions": {r' r="\w+"': ""},
    "inline text": {'t="s"><v>5</v>': 't="inlineStr"><is><t>Bonn</t></is>'},
    "rich text": {"<t>Bonn</t>": "<r><t>Bo</t></r><r><t>nn</t></r><rPh><t>bon</t></rPh>"},
    "1904": {"<workbookPr": '<workbookPr date1904="true"', "45322": "43860", "45323": "43861"},
    "computed formulas": {"<v>(1.5|2)</v></c></row>": r"<f>A1</f><v>\1</v></c></row>", **RECOMPUTE},
}


@pytest.mark.parametrize("form", FORMS)
def test_same_table(read, form):
    assert read(package(FORMS[form])) == (TABLE, [])


def test_parts_in_utf16(read):
    assert read(package({}, "utf-16")) == (TABLE, [])


LAST = '(r="D[23]")><v>[^<]*</v>'


@pytest.mark.parametrize(
    "changes",
    [
        {LAST: r"\1><f>A1</f><v>0</v>", **RECOMPUTE},
        {LAST: r"\1><f>A1</f>"},
        {LAST: r'\1 t="str"><f>A1</f><v></v>', **RECOMPUTE},
        {LAST: r'\1><f t="shared" si="0"/><v/>'},
        {LAST: r"\1><v>0</v>", '"D2">': '"D2"><f t="array" ref="D2:D3">A1</f>', **RECOMPUTE},
    ],
    ids=["zeros", "nothing", "empty texts", "shared", "array"],
)
def test_formulas_that_were_never_computed(read, changes):
    table, (warning,) = read(package(changes))
    assert table == TABLE | {"n": [None, None]}
    assert "without a stored result count as missing, in 'n'" in warning


def test_computed_zeros_are_zeros(read):
    assert read(package({LAST: r"\1><f>A1</f><v>0</v>"})) == (TABLE | {"n": [0, 0]}, [])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({'<row r="3"': '<row r="3" hidden="true"'}, "1 row(s) are hidden"),
        ({'<row (r="[23]")': r'<row \1 ht="0"'}, "2 row(s) are hidden"),
        ({"<cols/>": '<cols><col min="3" max="9" hidden="1"/></cols>'}, "others: 'at', 'n'"),
    ],
)
def test_what_is_hidden_is_read_and_named(read, changes, expected):
    table, (warning,) = read(package(changes))
    assert table == TABLE
    assert expected in warning


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({r"workbook\.xml": "workbook.bin"}, "an .xlsb workbook"),
        ({f'<workbook xmlns="{MAIN}': '<workbook xmlns="word'}, "no xlsx workbook"),
        ({"</sheetData>": ""}, "damaged"),
        ({"<v>5</v>": "<v>50</v>"}, "damaged"),
        ({"<v>1.5</v>": "<v>x</v>"}, "damaged"),
    ],
)
def test_other_packages_are_refused(read, changes, message):
    with pytest.raises(ValueError, match=message):
        read(package(changes))
