import os
import sys

from bcid.cli._arguments import ConfigArgument, ModelOption, RecordingArgument


def command(
    config_path: ConfigArgument, recording_path: RecordingArgument, model_path: ModelOption = None
) -> None:
    """Print the decisions for a recording, one a line. Nothing is published."""
    from bcid.api import replay

    try:
        for decision in replay(config_path, recording_path, model_path):
            print(decision.to_json())
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
