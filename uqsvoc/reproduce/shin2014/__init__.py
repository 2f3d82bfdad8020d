"""Shin et al. 2014: its printed values, our results, and its figures."""
