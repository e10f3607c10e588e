"""Values that do not get to where they are used, or get there too late."""
