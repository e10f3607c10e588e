"""What each change costs in a reading: ladder.py has the prices, and the rest say which applies."""
