"""Zhang et al. 2009: a room with foam, carpet, vinyl and film."""

from uqsvoc.models.fugacity_room.model import MODEL

__all__ = ["MODEL"]
