"""What changes no result and could go."""
