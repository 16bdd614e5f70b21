"""What people type, made safe to compute with: mistakes by their place, units, and rows."""
