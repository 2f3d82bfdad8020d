"""Learning from observations: the sampler, and the checks on what it gives."""
