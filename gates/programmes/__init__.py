"""Plans that are carried out: in stages, against acceptance criteria, and beside what was done."""
