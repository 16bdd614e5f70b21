"""Plots of what a study states: experts' answers, stress profiles and operating modes."""
