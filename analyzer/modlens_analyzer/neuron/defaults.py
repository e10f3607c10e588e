"""The values that a simulation has until a script sets them."""

CELSIUS = 6.3
#: The time step, in ms.
DT = 0.025
#: The membrane potential at the start of a run, in mV.
V_INIT = -65.0
#: The axial resistivity of a section, in ohm cm.
RA = 35.4
