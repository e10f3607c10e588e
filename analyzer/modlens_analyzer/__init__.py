"""From NMODL text to its meaning: syntax, names, units, rules and editor queries."""
