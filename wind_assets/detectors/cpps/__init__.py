"""Bonacina et al. (2022): a warning when the other signals stop predicting a temperature."""
