"""A finished preview as JSON, CSV, a few lines of text or a picture."""
