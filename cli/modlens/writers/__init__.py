"""The files that `modlens preview` writes."""
