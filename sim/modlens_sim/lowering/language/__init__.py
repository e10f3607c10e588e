"""NMODL's statements, expressions and built-in functions as operations on a tape."""
