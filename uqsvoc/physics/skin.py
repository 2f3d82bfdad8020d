"""Uptake through skin from air (Little et al. 2012, Tables S.1-S.4). Velocities are in cm/s."""

import numpy as np

from uqsvoc.declarations import Array
from uqsvoc.physics.transfer import in_series

METRES_PER_DAY = 864.0  # in one cm/s


def stratum_corneum_permeability(kow: Array, molar_mass: Array) -> Array:
    """kp_cw; molar mass in g/mol."""
    return kow**0.7 * 10 ** (-0.0722 * molar_mass ** (2 / 3) - 5.252)


def epidermis_ratio(kp_cw: Array, molar_mass: Array) -> Array:
    """B: the stratum corneum's permeability over the viable epidermis's."""
    return kp_cw * 3600 * np.sqrt(molar_mass) / 2.6


def permeability_from_water(kp_cw: Array, ratio: Array) -> Array:
    """kp_w: both layers together."""
    return kp_cw / (1 + ratio)


def permeability_from_air(kp_b: Array, air_side: Array) -> Array:
    """kp_g: from bulk air to the capillaries, where kp_b = kp_w * Kwa."""
    return in_series(air_side, kp_b)
