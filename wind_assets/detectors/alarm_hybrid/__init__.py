"""Beretta et al. (2020): autoencoder anomalies and key alarms, joined in one health vector per component."""
