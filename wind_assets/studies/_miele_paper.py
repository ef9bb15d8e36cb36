"""What Miele et al. (2022) used and found, on EDP's open data."""

import pandas as pd

SIGNALS = (
    "active_power_kw",
    "ambient_temp_c",
    "controller_hub_temp_c",
    "controller_top_temp_c",
    "converter_board_temp_c",
    "converter_choke_temp_c",
    "converter_coolant_temp_c",
    "gearbox_bearing_1_temp_c",
    "gearbox_oil_temp_c",
    "generator_bearing_1_temp_c",
    "generator_bearing_2_temp_c",
    "generator_slip_ring_temp_c",
    "generator_speed_rpm",
    "generator_stator_1_temp_c",
    "generator_stator_2_temp_c",
    "generator_stator_3_temp_c",
    "hub_temp_c",
    "hydraulic_oil_temp_c",
    "nacelle_direction_deg",
    "nacelle_temp_c",
    "pitch_angle_deg",
    "possible_power_kw",
    "reactive_power_kvar",
    "rotor_speed_rpm",
    "transformer_phase_1_temp_c",
    "transformer_phase_2_temp_c",
    "transformer_phase_3_temp_c",
    "wind_direction_deg",
    "wind_direction_relative_deg",
    "wind_speed_ms",
)
"""The signals of the paper's Table 2."""

EVENTS = {
    ("T01", pd.Timestamp("2016-07-18 02:10")): "A01GX",
    ("T01", pd.Timestamp("2017-08-11 13:14")): "A01T",
    ("T06", pd.Timestamp("2016-07-11 19:48")): "A06G1",
    ("T06", pd.Timestamp("2016-09-04 08:08")): "A06G2",
    ("T06", pd.Timestamp("2016-10-27 16:26")): "A06G3",
    ("T07", pd.Timestamp("2016-07-10 03:46")): "A07T1",
    ("T07", pd.Timestamp("2016-08-23 02:21")): "A07T2",
    ("T07", pd.Timestamp("2017-08-21 14:47")): "A07G",
    ("T09", pd.Timestamp("2016-06-07 16:59")): "A09GB1",
    ("T09", pd.Timestamp("2016-08-22 18:25")): "A09GB2",
    ("T09", pd.Timestamp("2016-10-17 09:19")): "A09GB3",
    ("T09", pd.Timestamp("2017-01-25 12:55")): "A09GB4",
}
"""The events of the paper's Table 3. They only choose which work orders are judged, and no detector sees them."""

ERRORS = {
    "mtgcae": {"mae": 0.038, "mse": 0.004, "rmse": 0.061, "mdape": 0.058},
    "lstm_ae": {"mae": 0.053, "mse": 0.007, "rmse": 0.085, "mdape": 0.080},
    "cnn_lstm": {"mae": 0.051, "mse": 0.007, "rmse": 0.082, "mdape": 0.075},
}
"""The reconstruction errors of the paper's Table 4."""

_COLUMNS = ("events", "anticipated", "false", "precision", "recall", "f1", "advance_days")
DETECTION = {
    "mtgcae": dict(zip(_COLUMNS, (12, 10, 0, 1.0, 0.83, 0.91, 23.0), strict=True)),
    "lstm_ae": dict(zip(_COLUMNS, (12, 10, 4, 0.71, 0.83, 0.77, 27.5), strict=True)),
    "cnn_lstm": dict(zip(_COLUMNS, (12, 9, 4, 0.69, 0.75, 0.72, 28.7), strict=True)),
}
"""The results of the paper's Table 5."""
