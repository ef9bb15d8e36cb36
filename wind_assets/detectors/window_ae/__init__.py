"""Miele et al. (2022): a graph autoencoder of day-long windows and two baselines, under one four-stage threshold."""
