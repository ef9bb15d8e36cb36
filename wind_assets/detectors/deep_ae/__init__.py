"""Renström (2019): a deep autoencoder on whitened signals, with control charts of its errors."""
