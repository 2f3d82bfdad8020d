"""Wei et al. 2019: a room over time."""

from uqsvoc.models.dynamic_room.model import MODEL

__all__ = ["MODEL"]
