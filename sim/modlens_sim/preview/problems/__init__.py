"""Values that no cell has, their lines, and the findings that explain them."""
