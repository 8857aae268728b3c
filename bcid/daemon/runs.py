"""One run after another, and where each is recorded."""

import logging
from concurrent.futures import wait

from bcid.daemon.config import DaemonConfig
from bcid.daemon.run import LoadedModel, Run, new_run_id
from bcid.errors import InputError
from bcid.pipeline import Pipeline
from bcid.recordings.recorder import Recorder, prepare_folder
from bcid.signals import StreamInfo

log = logging.getLogger(__name__)

CLOSING_TIMEOUT = 0.8  # seconds that the disk gets at the exit


class Runs:
    """There is a `current` run while there is a stream that can be decoded."""

    def __init__(self, config: DaemonConfig) -> None:
        self.current: Run | None = None
        self.id = new_run_id()  # the last run's, while there is none
        self.mismatch: str | None = None  # why the stream cannot be decoded
        self.records_only_calibrations = False
        self._config = config
        self._folder = config.recording.folder if config.recording else None
        self._closing: list[Recorder] = []
        if self._folder:
            prepare_folder(self._folder)

    def record_only_calibrations(self) -> None:
        """Until `record_all`."""
        self.records_only_calibrations = self._folder is not None

    def record_all(self) -> None:
        """From the next run on, as `[recording]` asks."""
        self.records_only_calibrations = False

    def begin(
        self, stream: StreamInfo, loaded: LoadedModel | None, pipeline: Pipeline | None, is_calibration: bool
    ) -> None:
        """After `end`. A `pipeline` is made unless one is given."""
        config = self._config
        try:
            pipeline = pipeline or config.make_pipeline(stream, loaded.model if loaded else None)
        except InputError as error:
            self.mismatch = str(error)
            return
        usual = None if self.records_only_calibrations else self._folder
        folder = config.calibration_folder if is_calibration else usual
        run = Run(stream, pipeline, config.make_controller(pipeline), loaded, folder, config.text)
        self.current, self.id, self.mismatch = run, run.id, None
        if run.recorder:
            log.info("Recording to %s.", run.recorder.path)

    def end(self) -> None:
        """The run's recording closes on its own thread."""
        if self.current and (recorder := self.current.recorder):
            recorder.close()
            self._closing = [*(old for old in self._closing if not old.closed.done()), recorder]
        self.current = None

    def wait_for_the_disk(self) -> None:
        """After the last `end`. A recording that is not complete is logged."""
        wait([recorder.closed for recorder in self._closing], CLOSING_TIMEOUT)
        for recorder in self._closing:
            if recorder.error or not recorder.closed.done():
                log.error("%s is not complete: %s", recorder.path, recorder.error or "the disk is too slow.")
