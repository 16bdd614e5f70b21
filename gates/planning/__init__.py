"""Which test to pay for next, judged by reweighting the draws of the last gate."""
