from bcid.cli._arguments import ConfigArgument


def command(config_path: ConfigArgument) -> None:
    """Drive the actuators from fresh, armed decisions, and stop them on anything else."""
    from bcid.service import Service

    with Service() as service:  # before the slow imports, so that SIGTERM is orderly from the start
        from bcid.actuation.bridge import Bridge
        from bcid.config import load_config

        Bridge(load_config(config_path)).run(service)
