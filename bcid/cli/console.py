from bcid.cli._arguments import ConfigArgument


def command(config_path: ConfigArgument) -> None:
    """Serve the web page: state, STOP, signals, calibration and a chair to practise with."""
    from bcid.calibration.saving import model_path
    from bcid.config import load_config
    from bcid.console.server import Console
    from bcid.service import Service

    config = load_config(config_path)
    with Service() as service, Console(config, model_path(config), config.console.port) as console:
        print(console.link, flush=True)
        console.serve(service)
