"""Findings about units. Only what modlunit refuses has a code that begins `unit-`."""
