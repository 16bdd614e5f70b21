"""The commands that analyse a table with no study."""

from qualify.commands.field.fitting import fit
from qualify.commands.field.two_stage import fleet

__all__ = ["fit", "fleet"]
