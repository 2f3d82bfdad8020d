"""Zhang et al. 2009: its printed values, our results, and its figures."""
