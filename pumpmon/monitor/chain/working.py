"""What the steps of the chain hand on to each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pumpmon.hydraulics._elementwise import NAN, Real, Truth

Signals = Mapping[str, Real]


@dataclass(slots=True, eq=False)
class Working:
    """One sample's figures, or a log's columns of them, in SI and as if the pump were running.

    An `_error` is an uncertainty at 95 %, in the figure's own unit. A figure that no step sets stays unknown.
    """

    signals: Signals
    """Every signal of the pump, with NaN for one that is missing. Pressures are gauge pressures."""
    time: Real = NAN
    """Unix seconds; not known in a spot test."""
    corrections: Signals = field(default_factory=dict)
    """By field: what was added to a reading."""
    depth_error: Real = NAN
    depth_is_estimate: Truth = False
    """The depth to water comes from soundings."""

    density: Real = NAN
    air_pressure: Real = NAN
    air_pressure_error: Real = NAN

    speed: Real = NAN
    speed_ratio: Real = NAN
    speed_relative_error: Real = NAN
    speed_is_estimate: Truth = False

    flow: Real = NAN
    flow_error: Real = NAN
    flow_is_estimate: Truth = False

    suction_head: Real = NAN
    """Pressure head and height, or the level: without velocity head or losses."""
    suction_head_error: Real = NAN
    discharge_head: Real = NAN
    head_as_read: Real = NAN
    """The difference of the two sides, without velocity heads or losses."""
    head_as_read_error: Real = NAN
    head: Real = NAN
    head_error: Real = NAN
    head_is_estimate: Truth = False
    water_power: Real = NAN
    water_power_error: Real = NAN

    voltage: Real = NAN
    current: Real = NAN
    input_power: Real = NAN
    input_power_error: Real = NAN
    input_is_estimate: Truth = False
    motor_input: Real = NAN
    motor_output: Real = NAN
    shaft_power: Real = NAN
    shaft_power_error: Real = NAN
    motor_load: Real = NAN
    motor_slip: Real = NAN
    motor_slip_error: Real = NAN

    vapour_pressure: Real = NAN
    acceleration_head: Real = 0.0
    npsha: Real = NAN
    npsha_error: Real = NAN
    npsha_is_estimate: Truth = False
    npshr: Real = NAN
    npshr_error: Real = NAN
    npshr_is_estimate: Truth = False
    npsh_margin_error: Real = NAN
