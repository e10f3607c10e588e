"""Find the likeliest reading of a file whose units do not add up.

Each statement is an equation between units. A reading makes them all true: it gives units to names
and numbers, corrects labels, and multiplies terms by what they lack. Every such change has a price,
which is lower the more often authors make that mistake. The cheapest reading is reported.
"""
