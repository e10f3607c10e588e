"""Previews as pictures, pages and text. Only `figure`, `axes` and `cell` import Matplotlib."""
