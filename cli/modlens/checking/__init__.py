"""What `modlens check` and `modlens format` do with files, and how they report it."""
