"""Advice in words: the next step, the improvement needed, and the tests to size first."""
