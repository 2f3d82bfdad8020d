"""Li et al. 2015: its printed values, our results, and its figures."""
