"""What the commands do, for Python. The public names are in `uqsvoc.__all__`."""
