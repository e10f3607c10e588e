"""From files and options to a cell that is ready for a protocol."""
