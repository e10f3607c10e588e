NEURON { SUFFIX pool USEION ca READ ica, cao WRITE cai }
ASSIGNED { ica cao }
STATE { cai }
INITIAL { cai = 5e-5 }
BREAKPOINT { SOLVE decay METHOD cnexp }
DERIVATIVE decay { cai' = -0.05*ica + (2.5e-5*cao - cai)/20 }
