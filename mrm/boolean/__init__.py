"""The exact solver of a tree's logic: circuits, decision diagrams, cut sets and importance."""
