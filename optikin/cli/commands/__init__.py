"""The commands and their flags. Each imports the library late, so that help answers at once."""

# Importing a module registers its commands, and help lists them in that order.
from optikin.cli.commands import designing, searching
from optikin.cli.commands.shared import app

__all__ = ["app", "designing", "searching"]
