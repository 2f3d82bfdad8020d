"""Homes that inform each other: the population of emissions, fitted with the shared errors.

For one chemical, the logarithm of a home's emission is normal, and independent of its house. Each
measured level is that emission times a factor of the house, so one sample of houses gives every
home's likelihood. `houses` describes those factors, `likelihood` fits the population to the
levels, `unknowns` draws the errors that all homes share, and `fit` puts them together.
"""
