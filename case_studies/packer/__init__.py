"""An open-hole expansible packer (Azevedo 2024, chapters 3 and 5)."""
