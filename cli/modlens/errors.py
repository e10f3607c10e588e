"""The failure that the command reports without a traceback."""


class CommandError(Exception):
    """A wrong call or a run that could not be done: one message, and exit status 2."""
