"""Reads and writes files safely: text in any encoding, YAML, and workbooks."""
