"""The process that turns fresh, armed decisions into motion, and silence into a stop."""

from bcid.actuation.actuator import Actuator, ActuatorError, Situation, check_commands
from bcid.actuation.sensor import Readings, Sensor, SensorError

__all__ = ["Actuator", "ActuatorError", "Readings", "Sensor", "SensorError", "Situation", "check_commands"]
