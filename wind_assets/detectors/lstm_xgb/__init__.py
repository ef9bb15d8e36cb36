"""Chatterjee and Dethlefs (2020): an LSTM and XGBoost that learn from fault alarms and name the signals."""
