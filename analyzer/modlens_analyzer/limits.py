"""How much the analyzer takes on. Each limit is far above any published mechanism."""

MAX_FILE_BYTES = 4_000_000
#: Levels of the tree: parentheses, braces, and the terms of one sum or product.
MAX_NESTING = 400
#: Rules follow a chain of calls this far, and say nothing of what a longer one does.
MAX_CALL_DEPTH = 200
MAX_INCLUDE_DEPTH = 32
MAX_INCLUDES = 256
MAX_ARRAY_LENGTH = 10_000_000
#: After this many in one block, the rest of the block is skipped.
MAX_SYNTAX_ERRORS = 50
