"""The EEG sets. Each takes a function from a source file's name to its path, and the folder to write in."""

import shutil

import edfio
import mne
from scipy.signal import butter, sosfiltfilt

from benchmarks.data.writing import shuffled, write, write_joined
from benchmarks.tasks import IMAGERY_PEOPLE

IMAGERY_RUNS = (4, 6, 8, 10, 12, 14)
HALF = 30  # seconds of a minute of sitting still

SSVEP_RECORDS = {
    "01": ("2012.07.06-19.02.16", "2012.07.06-19.06.14"),
    "03": ("2012.07.11-15.25.23", "2012.07.11-15.33.08"),
    "05": ("2012.07.19-11.24.02", "2012.07.19-11.28.18"),
    "07": ("2012.07.18-09.15.30", "2012.07.18-09.21.13"),
    "09": ("2013.04.09-17.32.29", "2013.04.09-17.39.37"),
    "11": ("2014.02.24-17.56.37", "2014.02.24-18.02.40"),
}
SSVEP_EVENTS = {1: "rest", 2: "13Hz", 3: "21Hz", 4: "17Hz"}
TRIAL = 5  # seconds


def physionet(fetch, folder):
    for person in IMAGERY_PEOPLE:
        for run in range(1, 15) if person == "S001" else IMAGERY_RUNS:
            shutil.copy(fetch(f"{person}/{person}R{run:02}.edf"), folder)
        for run, eyes in ((1, "open"), (2, "closed")):
            for half in (1, 2):
                recording = edfio.read_edf(fetch(f"{person}/{person}R{run:02}.edf"), lazy_load_data=False)
                recording.slice_between_seconds((half - 1) * HALF, half * HALF)
                recording.set_annotations([edfio.EdfAnnotation(0, HALF, "T0")])
                recording.write(folder / f"{person}-eyes-{eyes}-{half}.edf")


def ssvep(fetch, folder):
    for person, times in SSVEP_RECORDS.items():
        for number, time in enumerate(times, 1):
            samples, rate, names, cues = _ssvep_record(fetch, f"subject{person}/record-[{time}]")
            write(folder / f"s{person}-{number}.bdf", samples, rate, names, "uV", cues)
            if number == 2:
                write_joined(folder / f"s{person}-paced.bdf", _paced(samples, rate, cues), rate, names, "uV")


def _ssvep_record(fetch, stem):
    raw = mne.io.read_raw_fif(fetch(f"{stem}_raw.fif"), verbose="error").pick("eeg")
    rate = round(raw.info["sfreq"])
    events = mne.read_events(fetch(f"{stem}-eve.fif"), verbose="error") - [raw.first_samp, 0, 0]
    cues = [(SSVEP_EVENTS[code], start, start + TRIAL * rate) for start, _, code in events.tolist()]
    return 1000 * raw.get_data().T, rate, raw.ch_names, cues  # the unit is unclear, and is taken as mV


def _paced(samples, rate, cues):
    """The trials without their first second, in which the gaze moves. Drift would make steps at the joins."""
    steady = sosfiltfilt(butter(2, 3, "highpass", fs=rate, output="sos"), samples, axis=0)
    return shuffled([(text, steady[start + rate : stop]) for text, start, stop in cues])
