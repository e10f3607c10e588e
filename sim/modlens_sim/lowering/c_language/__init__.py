"""The C in VERBATIM, lowered to the tape like any statement."""
