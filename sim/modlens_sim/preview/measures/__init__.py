"""Figures that sum up traces. Each checks what it assumes, and otherwise says why there is none."""
