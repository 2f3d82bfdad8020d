"""Shin et al. 2014: whole-house emission from a level in dust."""

from uqsvoc.models.dust_to_emission.model import MODEL

__all__ = ["MODEL"]
