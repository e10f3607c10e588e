"""Previews drawn with Matplotlib, for the command, the Python API and the panel's export."""
