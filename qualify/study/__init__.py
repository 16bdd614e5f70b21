"""The study file: reading it, editing it, its schema, and studies to start from."""
