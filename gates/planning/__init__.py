"""What to do next: plans, their sizes, the search for one, and a verdict's sensitivity."""
