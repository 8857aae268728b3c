"""The usual pyRiemann and scikit-learn pipelines on the accuracy tasks, as Markdown.

python -m benchmarks.peers [TASK ...]

Like bcid they filter causally. A window is as long as the task's settling time, and lies wholly inside a cue.
"""

import re
import sys
from functools import cache

import numpy as np
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfilt, sosfilt_zi
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from bcid.recordings.reading import read_recording
from benchmarks import data_folder
from benchmarks.tasks import ACCURACY_TASKS

APART = 0.25  # seconds between windows
MOTOR_BANDS = ((8, 13), (13, 20), (20, 30))
MOTOR_ROWS = re.compile(r"(FC|C|CP)[1-6z]\.*", re.IGNORECASE)
CCA_BANDS = ((8, 80), (22, 80), (36, 80))
HARMONICS = 3


class Windows:
    """The cued windows of one recording."""

    def __init__(self, path, task):
        recording = read_recording(path)
        self.task, self.rate, self.names = task, recording.stream.rate, recording.stream.names
        self._samples = recording.read(0, recording.length).astype(np.float64)
        self._length = round(task["settle"] * self.rate)
        class_of = {text: name for name, texts in task["classes"].items() for text in texts}
        self._ends, self.classes = [], []
        for cue in recording.markers:
            if cue.text in class_of:
                stop = min(cue.sample + round(cue.duration * self.rate), recording.length)
                ends = range(cue.sample + self._length, stop, round(APART * self.rate))
                self._ends += ends
                self.classes += [class_of[cue.text]] * len(ends)

    def in_band(self, low, high):
        """(windows, channels, samples). A band that reaches past the rate's limit has only its lower edge."""
        edges, kind = ((low, high), "bandpass") if high < self.rate / 2 else (low, "highpass")
        sections = butter(4, edges, kind, fs=self.rate, output="sos")
        at_first_level = sosfilt_zi(sections)[:, :, None] * self._samples[0]
        filtered, _ = sosfilt(sections, self._samples, axis=0, zi=at_first_level)
        return np.array([filtered[end - self._length : end].T for end in self._ends])


# Features: from `Windows` to an array with a row for each window.


def covariances(windows):
    """For SSVEP, of the channels in a narrow band at each flicker, stacked."""
    flickers = windows.task["decoder"].get("frequencies", {}).values()
    bands = {"motor": [(8, 30)], "ssvep": [(hz - 0.5, hz + 0.5) for hz in flickers], "emg": [(20, 450)]}
    stacked = np.concatenate([windows.in_band(*band) for band in bands[windows.task["signal"]]], axis=1)
    return Covariances("oas").transform(stacked)


def motor_band_covariances(windows):
    """(windows, bands, channels, channels), over the motor cortex."""
    rows = [bool(MOTOR_ROWS.fullmatch(name)) for name in windows.names]
    return np.stack(
        [Covariances("oas").transform(windows.in_band(*band)[:, rows]) for band in MOTOR_BANDS], 1
    )


def canonical_correlations(windows):
    """The largest for each band and flicker, against sines and cosines at its harmonics."""
    correlations = []
    for band in CCA_BANDS:
        signal = windows.in_band(*band).swapaxes(1, 2)
        signal_bases = np.linalg.qr(signal - signal.mean(axis=1, keepdims=True)).Q
        seconds = np.arange(signal.shape[1]) / windows.rate
        for hz in windows.task["decoder"]["frequencies"].values():
            phases = 2 * np.pi * hz * np.outer(seconds, np.arange(1, HARMONICS + 1))
            reference_basis = np.linalg.qr(np.hstack([np.sin(phases), np.cos(phases)])).Q
            correlations.append(np.linalg.svdvals(reference_basis.T @ signal_bases)[:, 0])
    return np.transpose(correlations)


def hudgins(windows):
    """Each channel's mean absolute value, waveform length, zero crossings and slope sign changes."""
    signal = windows.in_band(20, 450)
    slopes = np.diff(signal)
    sizes = [np.abs(values).mean(axis=2) for values in (signal, slopes)]
    crossings = [np.diff(np.signbit(values)).sum(axis=2) for values in (signal, slopes)]
    return np.hstack([*sizes, *crossings])


# Classifiers. The score is balanced accuracy, so each weighs the classes alike.


def logistic():
    return LogisticRegression(class_weight="balanced", max_iter=2000)


def lda(classes):
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=np.full(classes, 1 / classes))


def tangent_space_of_band(number):
    return make_pipeline(FunctionTransformer(np.take, kw_args={"indices": number, "axis": 1}), TangentSpace())


def peers_for(task):
    """Each peer's features and its unfitted classifier, by name."""
    classes = len(task["classes"])
    filter_bank = make_union(*map(tangent_space_of_band, range(len(MOTOR_BANDS))))
    for_any_signal = {
        "tangent space + LR": (covariances, make_pipeline(TangentSpace(), logistic())),
        "MDM": (covariances, MDM()),
    }
    by_signal = {
        "motor": {
            "CSP + LDA": (covariances, make_pipeline(CSP(nfilter=6), lda(classes))),
            "filter-bank tangent space + LR": (
                motor_band_covariances,
                make_pipeline(filter_bank, logistic()),
            ),
        },
        "ssvep": {
            "filter-bank CCA + LR": (canonical_correlations, make_pipeline(StandardScaler(), logistic()))
        },
        "emg": {"Hudgins + LDA": (hudgins, lda(classes))},
    }
    return for_any_signal | by_signal[task["signal"]]


def peer_accuracies(task, folder):
    """Each peer's balanced accuracy in percent, as a mean over the task's folds of the files in `folder`."""

    @cache
    def of_file(features, name):
        windows = Windows(folder / name, task)
        return features(windows), np.array(windows.classes)

    def examples(features, names):
        x, y = zip(*(of_file(features, name) for name in names), strict=True)
        return np.concatenate(x), np.concatenate(y)

    def accuracy(features, classifier, fold):
        classifier.fit(*examples(features, fold["train"]))
        x, y = examples(features, fold["test"])
        return 100 * balanced_accuracy_score(y, classifier.predict(x))

    return {
        name: np.mean([accuracy(features, classifier, fold) for fold in task["folds"]])
        for name, (features, classifier) in peers_for(task).items()
    }


if __name__ == "__main__":
    if set(sys.argv[1:]) - set(ACCURACY_TASKS):
        sys.exit(f"{__doc__}\nThe tasks: {', '.join(ACCURACY_TASKS)}.")
    folder = data_folder()
    print("| Task | Peer | Accuracy, % |\n|---|---|--:|")
    for name in sys.argv[1:] or ACCURACY_TASKS:
        for peer, accuracy in peer_accuracies(ACCURACY_TASKS[name], folder).items():
            print(f"| {name} | {peer} | {accuracy:.1f} |", flush=True)
