"""The `mrm` command, with all its subcommands loaded."""

from qualify.commands.program import COMMANDS, program

app = program(COMMANDS)
