"""Little et al. 2012: its printed values, our results, and its figures."""
