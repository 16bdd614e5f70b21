"""Imperfect repair, which leaves a unit somewhere between as good as new and as old as it was."""
