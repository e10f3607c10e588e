"""A finished preview as JSON or CSV."""
