"""The command line: parse, call, print."""

from uqsvoc.cli.commands import main

__all__ = ["main"]
