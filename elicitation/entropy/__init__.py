"""Azevedo's priors of maximum entropy, and the search for them."""
