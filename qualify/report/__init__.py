"""Reports: what they say, apart from how HTML and PDF set it."""
