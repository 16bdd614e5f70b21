"""Decides what each column of a table is for, given the keys that its reader knows."""
