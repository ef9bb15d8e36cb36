"""The papers' own retrospective protocols and tuning curves. Nothing here is published as a warning."""
