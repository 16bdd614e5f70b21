"""Probes, which give the chance that an event has occurred after some use, for many draws."""
