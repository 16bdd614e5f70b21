"""The analysis of one fault tree by itself, from a study or from Open-PSA."""
