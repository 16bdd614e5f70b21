"""The sampler: draws of parameters given likelihood terms. It knows nothing of gates."""
