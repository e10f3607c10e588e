"""One mistake a file: its check, its fix and its explanation."""
