"""One plain, broadcasting function per published equation. Units are in each docstring."""
