"""Protocols: each turns a cell and options into traces, plots and summaries."""
