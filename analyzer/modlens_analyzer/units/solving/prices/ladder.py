"""The price of each kind of change, from the commonest to the rarest. Only their order matters.

The other modules add to them or take from them for what a name, a comment or a value says.
"""

#: Ordinary units for a name or a number that has none.
INFERRED = 0.05
#: No units for a name such as `tau` or `alpha` that could have them.
LEFT_PLAIN = 0.5
#: (mS) for (ms), or a mole where NEURON counts particles.
TYPO = 1.5
#: No units for Faraday's constant or the gas constant.
PLAIN_CONSTANT = 3.0
#: Another scale for a label, if a value, a comment or a later factor calls for it.
SCALE_WITH_EVIDENCE = 3.0
#: Units for what is labelled (1).
PLAIN_LABEL = 3.5
#: The inverse of a label, or /ms-mV for /ms.
NEARLY_RIGHT_LABEL = 4.0
#: A formula lacks a concentration that the file declares and never uses.
LOST_NAME = 4.7
#: The first units that are inferred, if one wrong label could explain all that is false.
FIRST_INFERRED = 5.2
NO_COMPARTMENT = 5.2
#: Any other label of the wrong kind.
LABEL = 5.5
#: A missing power of ten.
FACTOR = 6.0
#: A `1 (ms)` that a fitted formula leaves out.
COEFFICIENT = 6.6
OTHER_FACTOR = 7.0
#: The author wrote a factor where none is needed.
NEEDLESS_FACTOR = 8.5
#: Another scale for a computed name, with no evidence. That of a given value needs evidence.
COMPUTED_SCALE = 8.9
#: A label that costs this much to change is reported, and left to the author.
STRAINED = 9.0
#: A mistake in the formula.
MISMATCH = 11.0
#: Units that nobody writes.
ABSURD = 16.0

#: The share of its price that a mistake costs when it is made again in the same file.
FOR_THE_SAME_AGAIN = 0.25
