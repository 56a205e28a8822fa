import io

import openpyxl
import pytest

from optikin import InputError
from optikin.exports.sheets import workbook
from optikin.tables.columns import read_table

WANTED = {"x": "m", "y": "m"}


def read(content, **options):
    return read_table(content.encode() if isinstance(content, str) else content, WANTED, **options)


@pytest.mark.parametrize(
    "content",
    [
        "x,y\n0.45,1.5\n-0.002,2\n",
        "X;Y\r\n0,45;1,500\r\n−0,002;2\r\n",
        "x (mm)\ty [mm]\n450\t1 500\n-2\t2000",
        "x, mm;y, mm\n450,0;1.500\n-2;2.000",
        'Loop, as measured\n\n"x","note","y"\n"0,45","a; b","1,5"\n,,\n"-0,002",,2\n\n',
        "sep=;\nx;y\nmm;m\n450;1,5\n-2;2\nTotal;;\n",
        "n;х;у;feasible\na;0,45;1,5;ja\nb;-0,002;2;1,0\nc;0;0;нет\nMin;0;0;ja",
        "y|x\n1.5 m|450 mm\n2 m|-2 mm",
        "x   y\n 0.45  1.5\n-0.002 2",
        "Петля\nx [мм];y [мм]\n450;1500\n-2;2000".encode("cp1251"),
        "x\ty\n0,45\t1,5\n-0,002\t2".encode("utf-16"),
        workbook(
            [
                *{
                    "about": [["A loop"]],
                    "points": [["Loop"], [], ["X (mm)", "y"], [450, "1,5"], [-2, 2]],
                }.items()
            ]
        ),
    ],
    ids=range(12),
)
def test_every_form_is_the_same_table(content):
    assert {name: list(column) for name, column in read(content).columns.items()} == {
        "x": [0.45, -0.002],
        "y": [1.5, 2],
    }


def test_rows_left_out_are_counted_and_said():
    table = read("x,y,feasible\n1,2,True\n3,,True\nnan,4,True\n5,#DIV/0!,True\n6,7,False\n8,9,True")
    assert list(table.columns["x"]) == [1, 8]
    assert table.notes == [
        "left out 3 of 6 rows with a gap (row 3, 4, 5)",
        "left out 1 of 6 rows marked not feasible (row 6)",
    ]


def test_a_header_may_be_left_out_where_the_order_is_known():
    for text in ("0,5;1\n2;3,5", "0.5,1\n2,3.5", "0.5 1\n2 3.5"):
        assert list(read(text, headless=True).columns["y"]) == [1, 3.5]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("x\ty\n1,500\t2", "1.5 or 1500"),
        ("Nr\tx\ty\n1.1\t1,500\t2", "1.5 or 1500"),
        ("x\ty\n1.500\t2\n900\t1", "1.5 or 1500"),
        ('x;y;note\n1;2;"a\n3;4;b', "row 2 opens a quote"),
        ("x;y\n01. Mai;2", "turned into a date"),
        ("x;y;feasible\n1;2;perhaps", "write true or false"),
        ("x;y\n1.500;2", "1.5 or 1500"),
        ("x,y\n0,45,1,5", "more cells than the header"),
        ("x,z\n1,2", "no column 'y'"),
        ("x,y,x\n1,2,3", "two columns"),
        ("x [kg],y\n1,2", "a mass, not a length"),
        ("x,y\n1,2\n3,four", "row 3"),
        ("x,y\n1 mm,2\n3,4", "only some cells"),
        ("", "empty"),
        (b"PK\x03\x04 cut short", "not a readable"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted"),
    ],
)
def test_what_is_refused(content, said):
    with pytest.raises(InputError, match=said):
        read(content)


def test_dates_prove_no_decimal_mark_and_an_exact_name_wins():
    assert list(read("X,x,y,date\n9,1.500,2,01.02.2024").columns["x"]) == [1.5]


def test_a_workbook_is_read_as_it_shows():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["share [%]"])
    book.active.append([99])
    book.active.sheet_state = "hidden"
    sheet = book.create_sheet()
    sheet.append(["share [%]"])
    sheet.append([0.04, None, "a note"])
    sheet["A2"].number_format = "0%"
    book.active = sheet
    book.save(buffer)
    assert list(read_table(buffer.getvalue(), {"share": ""}).columns["share"]) == [0.04]
