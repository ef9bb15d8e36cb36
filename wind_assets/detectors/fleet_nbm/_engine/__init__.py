"""The rule engine: what a rule declares, and the limits, counting and carried state that all rules share."""
