"""Previews: options in, traces and summaries out."""
