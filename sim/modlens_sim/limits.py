"""How much the simulator accepts. docs/simulator.md lists these."""

STEPS = 100_000_000
SAMPLES = 100_000_000
LANES = 1_000_000
ARRAY_LENGTH = 1_000_000
#: Numbers held for one batch of sweeps: variables, tables and working space.
VALUES = 100_000_000
#: Operations in one block, after calls are inlined and loops unrolled.
OPERATIONS = 200_000
RECURSION = 32
#: Turns of all loops in one run of a block.
TURNS = 2_000_000
#: Events delivered in one step, for each sweep.
EVENTS_IN_A_STEP = 100_000
#: Events in one batch of sweeps: delivered in the whole run, and waiting at once.
EVENTS = 10_000_000
WAITING_EVENTS = 200_000
PRINTED_LINES = 20
