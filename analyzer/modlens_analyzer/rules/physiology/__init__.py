"""Equations that run as written, and do what no channel, pool or synapse does."""
