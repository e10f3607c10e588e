"""What an editor asks about a mechanism, answered as plain data."""
