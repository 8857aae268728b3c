"""The `[daemon]` table."""

from pydantic import Field

from bcid.settings import ConfigPath, Settings


class DaemonSettings(Settings):
    """The `[daemon]` table."""

    model: ConfigPath | None = Field(
        None, description="The model file, unless --model names one; it need not exist before calibration."
    )
    stall_timeout: float = Field(
        0.4, ge=0.05, le=600, description="Seconds without samples after which the source is at fault."
    )
    fault_after: float = Field(
        1.0, ge=0.05, le=600, description="Seconds of bad or late signal after which a hold becomes a fault."
    )
    longest_bridged_loss: float = Field(
        0.05,
        ge=0,
        le=0.1,
        description="Seconds of lost samples that are filled in rather than left as a gap; 0 fills in none.",
    )
    arm_after_rest: float | None = Field(
        None,
        ge=0.5,
        le=600,
        description="Arm unasked after this many seconds of good signal decoded as rest, but never after "
        "`stop` or a calibration; off by default.",
    )
    allow_unfit_model: bool = Field(
        False,
        description="Let a model move a body though it is no better than chance, has no `rest`, or is missing.",
    )
    allow_model_change: bool = Field(False, description="Stay armed when `reload` brings another model.")
    allow_file_source: bool = Field(
        False, description="Let a `file` source move a body; only for a test with nobody in the device."
    )
