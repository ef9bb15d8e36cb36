"""How good the warnings were, judged against the work orders."""
