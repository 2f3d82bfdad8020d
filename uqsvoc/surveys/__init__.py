"""From a sheet of measured homes to the study that answers it."""
