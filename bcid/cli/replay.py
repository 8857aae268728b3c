import uuid

from bcid.cli._arguments import ConfigArgument, ModelOption, RecordingArgument


def command(
    config_path: ConfigArgument, recording_path: RecordingArgument, model_path: ModelOption = None
) -> None:
    """Print the decisions for a recording, one a line. Nothing is published."""
    from bcid.bus.messages import Decision
    from bcid.config import load_config
    from bcid.errors import InputError
    from bcid.recordings.reading import read_recording
    from bcid.recordings.replay import replay_orders

    config = load_config(config_path)
    model_path = config.chosen_model(model_path)
    if model_path is None and config.decoder.needs_model:
        raise InputError(
            f'method "{config.decoder.method}" needs a model. Give --model; `bcid train` writes one.'
        )
    model = config.load_model(model_path) if model_path else None
    recording = read_recording(recording_path, config.reading)
    run = uuid.uuid4().hex
    pipeline = config.make_pipeline(recording.stream, model)
    for tick, order in replay_orders(pipeline, config.make_controller(pipeline), recording):
        decision = Decision(
            run=run,
            seq=tick.seq,
            sample=tick.sample,
            time=tick.sample / recording.stream.rate,
            probabilities=tick.probabilities,
            label=tick.label,
            hold=tick.hold,
            armed=False,
            values=tick.values,
            command=order.command,
            control=order.control,
        )
        print(decision.to_json())
