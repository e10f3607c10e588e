"""One module a subcommand, each with `add_arguments(parser)` and `run(args) -> int`."""


class CommandError(Exception):
    """A wrong call or a run that could not be done: one message, and exit status 2."""
