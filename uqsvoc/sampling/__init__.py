"""Distributions, dependence, fitting to measurements, and designs."""
