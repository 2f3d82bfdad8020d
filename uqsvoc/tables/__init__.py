"""People's CSV and Excel files, as labelled values with units."""
