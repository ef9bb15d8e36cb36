"""The simulated turbine type: a geared, pitch-controlled 2 MW machine."""

from typing import NamedTuple

RATED_POWER_KW = 2000.0
CUT_IN_MS, RATED_WIND_MS, CUT_OUT_MS = 3.5, 11.5, 25.0
SLOWEST_RPM, FASTEST_RPM, GEAR_RATIO = 9.0, 15.0, 112.0


class Sensor(NamedTuple):
    """A temperature that follows `base + ambient_share * ambient + losses` with a first-order lag."""

    component: str
    base_c: float
    ambient_share: float
    friction_c: float  # at full speed
    load_c: float  # at full load
    load_exponent: float  # 2 for losses in copper
    lag_hours: float
    fault_share: float = 1.0  # the share of its component's excess heat that it reads


SENSORS = {
    "nacelle_temp_c": Sensor("nacelle", 9, 0.9, 2, 5, 1, 1.5),
    "gearbox_bearing_1_temp_c": Sensor("gearbox", 27, 0.35, 18, 16, 1, 0.6),
    "gearbox_oil_temp_c": Sensor("gearbox", 28, 0.35, 12, 11, 1, 1.5, 0.6),
    "generator_bearing_1_temp_c": Sensor("generator_bearing", 14, 0.8, 16, 22, 2, 1.2),
    "generator_bearing_2_temp_c": Sensor("generator_bearing", 13, 0.8, 14, 18, 2, 1.3, 0.15),
    "generator_stator_1_temp_c": Sensor("generator", 20, 0.8, 18, 58, 2, 0.8),
    "generator_stator_2_temp_c": Sensor("generator", 20, 0.8, 18, 58, 2, 0.8, 0.5),
    "generator_stator_3_temp_c": Sensor("generator", 20, 0.8, 18, 58, 2, 0.8, 0.5),
    "transformer_phase_1_temp_c": Sensor("transformer", 32, 0.9, 0, 42, 2, 2.5),
    "transformer_phase_2_temp_c": Sensor("transformer", 36, 0.9, 0, 45, 2, 2.5, 0.2),
    "transformer_phase_3_temp_c": Sensor("transformer", 32, 0.9, 0, 42, 2, 2.5, 0.1),
    "hydraulic_oil_temp_c": Sensor("hydraulic_group", 21, 0.6, 4, 6, 1, 2.0),
    "main_bearing_temp_c": Sensor("main_bearing", 12, 0.7, 11, 4, 1, 4.0),
    "converter_grid_side_temp_c": Sensor("converter", 28, 0.4, 2, 14, 2, 0.3),
    "controller_top_temp_c": Sensor("controller", 22, 0.8, 1, 2, 1, 1.5),
    "hub_temp_c": Sensor("rotor", 6, 0.95, 1, 1, 1, 2.0),
}
SIGNALS = (
    "wind_speed_ms",
    "wind_direction_deg",
    "ambient_temp_c",
    "active_power_kw",
    "reactive_power_kvar",
    "rotor_speed_rpm",
    "generator_speed_rpm",
    "pitch_angle_deg",
    "grid_frequency_hz",
    *SENSORS,
)
EXTRA_SIGNALS = (
    "pitch_angle_1_deg",
    "pitch_angle_2_deg",
    "pitch_angle_3_deg",
    "nacelle_direction_deg",
    "wind_direction_relative_deg",
    "gearbox_oil_pressure_bar",
    "gearbox_vibration_mms",
)
