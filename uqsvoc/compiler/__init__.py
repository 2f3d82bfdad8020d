"""Turns traced arithmetic into machine code that works on many samples at once."""
