"""Daily intake per body mass, in µg/(kg d). Nothing here is corrected for absorption."""

from uqsvoc.declarations import Array


def inhalation(concentration: Array, inhalation_rate: Array, body_mass: Array) -> Array:
    """From µg/m³, m³/d and kg."""
    return concentration * (inhalation_rate / body_mass)


def dust_ingestion(dust_concentration: Array, ingestion_rate: Array, body_mass: Array) -> Array:
    """From µg/g, g/d and kg."""
    return dust_concentration * (ingestion_rate / body_mass)


def skin_uptake(gas: Array, permeability: Array, skin_area: Array, body_mass: Array) -> Array:
    """From µg/m³, m/d, m² and kg."""
    return gas * permeability * (skin_area / body_mass)
