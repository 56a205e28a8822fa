"""Views of a design and its parts, with their dimensions, for DXF files and for sheets."""
