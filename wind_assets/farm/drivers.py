"""The signals that say how hard a turbine works, and in what weather. In each group, the first is preferred."""

POWER, AMBIENT, PITCH = "active_power_kw", "ambient_temp_c", "pitch_angle_deg"
SPEEDS = ("rotor_speed_rpm", "generator_speed_rpm")
WINDS = ("wind_speed_ms", "wind_speed_1_ms", "wind_speed_2_ms")
DRIVERS = (POWER, AMBIENT, PITCH, *SPEEDS, *WINDS)
