"""The one reader of tables: delimited text and workbooks, as test labs really save them."""

from qualify.tables.reader import TableFile, load_table, read_table

__all__ = ["TableFile", "load_table", "read_table"]
