"""The tape: flat operations that each run across lanes, how they are built and encoded."""
