"""Wei et al. 2019: its printed values, our results, and its figures."""
