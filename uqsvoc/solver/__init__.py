"""Linear compartment networks on bare arrays: steady, inverse and transient."""
