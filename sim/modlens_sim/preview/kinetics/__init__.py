"""How a channel answers a step, worked out before any run, so that a protocol can fit it."""
