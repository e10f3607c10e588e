"""Names resolved: the one model that checker, server and simulator share."""
