"""The C in VERBATIM, as a tree. It is only ever read: nothing here compiles or runs it."""
