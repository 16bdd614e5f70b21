"""What a verdict rests on: each event's tests, and how far they have narrowed it."""
