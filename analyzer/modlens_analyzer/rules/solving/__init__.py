"""Equations that are solved, or started, in another way than the author meant."""
