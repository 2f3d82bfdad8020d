"""The steps of build_library.py."""
