NEURON { SUFFIX untidy NONSPECIFIC_CURRENT i RANGE g }
UNITS { (mA) = (milliamp) (S) = (siemens) }
PARAMETER {
g = 0.001 (S/cm2)
        spare = 1
}
ASSIGNED { v (mV) i (mA/cm2) }
BREAKPOINT { i = g*v }
