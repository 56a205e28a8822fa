"""Cam tables for controllers: CSV, an IEC 61131-3 array, and a Rockwell L5X tag."""

import re
from xml.etree import ElementTree

import numpy as np

from optikin.exports.cam_tables import CamTable, tables_of
from optikin.exports.names import all_fitted, file_word, identifier, printable
from optikin.exports.subject import Named, Subject, case_suffix
from optikin.runs.files import to_csv

_LONGEST_TAG = 40  # characters in the name of a Logix tag


def controller_files(subject: Subject, most_rows: int | None) -> Named:
    found = [(case, x) for case in subject.cases for x in tables_of(subject, case, most_rows)]
    names = all_fitted(file_word(x.name) + case_suffix(case) for case, x in found)
    words = (f"cam_{identifier(name) or number}" for number, name in enumerate(names, 1))
    tags = [re.sub("_+", "_", x) for x in all_fitted(words, _LONGEST_TAG, "_")]
    errors = [f"{way} error" for way in found[0][1].errors]
    summary = [["file", "tag", "unit", "rows", "cycle time [s]", "start", *errors]]
    for name, tag, (case, table) in zip(names, tags, found, strict=True):
        unit, notes = table.unit, [*subject.title(case), *_notes(table)]
        header = [
            "master [deg]",
            f"slave [{unit}]",
            f"speed [{unit}/deg]",
            f"acceleration [{unit}/deg^2]",
        ]
        yield f"axis-{name}.csv", to_csv([header, *table.rows.tolist()])
        yield f"axis-{name}.st", _structured_text(tag, table, notes)
        yield f"axis-{name}.L5X", _l5x(tag, table, notes)
        figures = [len(table.rows), table.seconds, table.start, *table.errors.values()]
        summary.append([f"axis-{name}", tag, unit, *figures])  # type: ignore[list-item]
    yield "axes.csv", to_csv(summary)


def _notes(table: CamTable) -> list[str]:
    linear, cubic, quintic, rounding = (f"{_rounded_up(x):.2g}" for x in table.errors.values())
    return [
        f"Axis {table.name} at the load, in {table.unit} from {table.start:.9g}; master in deg.",
        f"Greatest error in {table.unit}: {linear} by lines, {cubic} by a cubic spline, "
        f"{quintic} by quintics.",
        f"Single precision adds up to {rounding}.",
    ]


def _rounded_up(value: float) -> float:
    """The value rounded up to two significant digits, so that no error is understated."""
    power = 10 ** np.floor(np.log10(value) - 1) if value else 1
    return float(np.ceil(value / power) * power)


def _safe_in_a_comment(text: str) -> str:
    """The text on one line, with a space inside each pair of signs that opens or ends a comment."""
    return re.sub(r"(?<=[(/])(?=\*)|(?<=\*)(?=[)/])", " ", printable(text))


def _structured_text(tag: str, table: CamTable, notes: list[str]) -> str:
    notes = [*notes, "Columns: master, slave, and its first and second derivative by the master."]
    comment = "\n   ".join(map(_safe_in_a_comment, notes))
    rows = ",\n".join("        " + ", ".join(f"{x:.14E}" for x in row) for row in table.rows)
    return (
        f"(* {comment} *)\nVAR_GLOBAL CONSTANT\n"
        f"    {tag} : ARRAY[0..{len(table.rows) - 1}, 0..3] OF LREAL := [\n{rows}\n    "
        "];\nEND_VAR\n"
    )


def _l5x(tag: str, table: CamTable, notes: list[str]) -> str:
    def add(parent: ElementTree.Element, kind: str, **attributes: str) -> ElementTree.Element:
        return ElementTree.SubElement(parent, kind, attributes)

    root = ElementTree.Element(
        "RSLogix5000Content",
        {
            "SchemaRevision": "1.0",
            "TargetName": tag,
            "TargetType": "Program",
            "ContainsContext": "true",
        },
    )
    # Logix Designer imports no lone tag, so a program of the same name holds it.
    controller = add(root, "Controller", Use="Context", Name="optikin")
    programs = add(controller, "Programs", Use="Context")
    program = add(programs, "Program", Use="Target", Name=tag, TestEdits="false", Disabled="false")
    tags = add(program, "Tags")
    add(program, "Routines")
    count = str(len(table.rows))
    own = add(tags, "Tag", Name=tag, TagType="Base", DataType="CAM", Dimensions=count)
    segment = int(table.errors["cubic"] < table.errors["linear"])  # 0 linear, 1 cubic
    points = [
        (f"{x:.8e}", f"{y:.8e}", str(segment)) for x, y in table.rows[:, :2].astype(np.float32)
    ]
    # ElementTree cannot write CDATA, so these placeholders are replaced in the finished text.
    add(own, "Description").text = "@0@"
    add(own, "Data", Format="L5K").text = "@1@"
    array = add(add(own, "Data", Format="Decorated"), "Array", DataType="CAM", Dimensions=count)
    members = (
        ("Master", "REAL", "Float"),
        ("Slave", "REAL", "Float"),
        ("SegmentType", "DINT", "Decimal"),
    )
    for number, point in enumerate(points):
        structure = add(add(array, "Element", Index=f"[{number}]"), "Structure", DataType="CAM")
        for (name, kind, radix), value in zip(members, point, strict=True):
            add(structure, "DataValueMember", Name=name, DataType=kind, Radix=radix, Value=value)
    ElementTree.indent(root, "")
    # A description holds 512 characters; the figures come first.
    description = printable(" ".join(notes[2:] + notes[1::-1]))[:500].replace("]]>", "]] >")
    cdata = description, f"[{','.join('[' + ','.join(x) + ']' for x in points)}]"
    xml = ElementTree.tostring(root, "unicode")
    body = re.sub("@([01])@", lambda x: f"<![CDATA[{cdata[int(x[1])]}]]>", xml)
    return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{body}\n'
