"""Operators' exports, read into canonical signals, units, components and UTC."""
