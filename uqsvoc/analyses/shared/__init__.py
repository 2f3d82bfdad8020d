"""What only the methods share. No method lives here."""
