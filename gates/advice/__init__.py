"""What to do next: how much better a design must be, and which event is worth a test."""
