"""The process that turns fresh, armed decisions into motion, and silence into a stop."""

from bcid.actuation.actuator import Actuator, ActuatorError, Situation, check_commands

__all__ = ["Actuator", "ActuatorError", "Situation", "check_commands"]
