"""The process that turns fresh, armed decisions into motion, and silence into a stop."""
