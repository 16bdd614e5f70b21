"""Plans that are carried out, in words: their stages, their criteria, and what was done."""
