"""Previews, run in a worker process that the server can kill and restart."""
