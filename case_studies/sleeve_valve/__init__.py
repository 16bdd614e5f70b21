"""A sliding sleeve valve that works on demand (Azevedo 2024, chapter 4)."""
