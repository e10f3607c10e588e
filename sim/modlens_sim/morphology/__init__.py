"""The shapes of cells: SWC files, lengths and distances, and outlines to draw."""
