"""Text to a typed tree. Parsing never fails: it returns a tree and errors."""
