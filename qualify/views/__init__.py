"""Results in words and tables, for the terminal, the reports and the web page."""
