"""Degradation: units that are read again and again, as they head for a threshold."""
