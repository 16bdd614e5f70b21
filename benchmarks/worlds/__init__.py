"""Calibration on simulated lab sheets, where the study is right and where it is wrong."""
