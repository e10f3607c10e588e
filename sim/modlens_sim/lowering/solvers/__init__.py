"""What SOLVE does: the methods for differential, kinetic and algebraic equations."""
