"""An experiment as differential equations: adaptive steps, accuracy and impedance."""
