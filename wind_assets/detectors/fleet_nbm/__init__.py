"""The default method: expected temperatures from load and weather, set against the other turbines and charted."""
