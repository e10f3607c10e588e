"""ModLens."""
