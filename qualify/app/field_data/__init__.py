"""The pages that analyse a table with no study: Fleet and Life data."""
