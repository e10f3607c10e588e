"""Where values live: the cell's nodes, their ions, and the instances of each mechanism."""
