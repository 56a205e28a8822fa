"""Exported drawings and solids, read back by other libraries."""

import re
from pathlib import Path

import ezdxf


def entities(path, query):
    drawing = ezdxf.readfile(path)
    assert not drawing.audit().has_errors
    return list(drawing.modelspace().query(query))


def texts_in(path, query="DIMENSION"):
    return [x.dxf.text for x in entities(path, query)]


def solids_in(path):
    """Each one's volume, in cubic millimetres."""
    from OCP.BRepCheck import BRepCheck_Analyzer
    from OCP.BRepGProp import BRepGProp
    from OCP.GProp import GProp_GProps
    from OCP.STEPControl import STEPControl_Reader
    from OCP.TopAbs import TopAbs_SOLID
    from OCP.TopExp import TopExp_Explorer

    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    found, volumes = TopExp_Explorer(reader.OneShape(), TopAbs_SOLID), []
    while found.More():
        assert BRepCheck_Analyzer(found.Current()).IsValid()
        BRepGProp.VolumePropertiesGK_s(
            found.Current(), properties := GProp_GProps(), 1e-8, False, True
        )
        volumes.append(properties.Mass())
        found.Next()
    # Open CASCADE mends faces as it reads, so the file's own must close: each edge once each way.
    uses = re.findall(r"ORIENTED_EDGE\('',\*,\*,(#\d+),(\.[TF]\.)\)", Path(path).read_text())
    assert len(uses) == len(set(uses)) == 2 * len(dict(uses))
    return volumes
