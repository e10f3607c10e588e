"""Physical constants as NEURON 9 has them, and the constants that C's headers supply.

A constant in a UNITS block gets its value from the table of units: see `units.constants`.
"""

import math

#: In coulomb/mol.
FARADAY = 96485.33212331001
#: In joule/(mol K).
GAS_CONSTANT = 8.31446261815324
#: In kelvin.
ZERO_CELSIUS = 273.15

C_CONSTANTS = {
    "M_PI": math.pi,
    "M_PI_2": math.pi / 2,
    "M_PI_4": math.pi / 4,
    "M_E": math.e,
    "M_LN2": 0.6931471805599453,
    "M_LN10": 2.302585092994046,
    "M_SQRT2": 1.4142135623730951,
    "INFINITY": math.inf,
    "HUGE_VAL": math.inf,
    "NAN": math.nan,
    "RAND_MAX": 2147483647.0,
    "true": 1.0,
    "false": 0.0,
}
