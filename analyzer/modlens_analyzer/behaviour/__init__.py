"""What the equations do: gates, currents, pools, schemes and synapses, found by evaluating them.

Names are evidence of what the author meant, never of what the code does.
"""
