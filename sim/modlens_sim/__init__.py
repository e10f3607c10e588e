"""From a resolved mechanism to traces."""
