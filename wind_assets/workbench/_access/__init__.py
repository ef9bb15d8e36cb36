"""Who may read and who may act: settings, sign-in, API tokens, and the checks on every request."""
