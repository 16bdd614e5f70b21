"""The ways to open a study: from nothing, a case, an upload, an FMECA or Open-PSA."""
