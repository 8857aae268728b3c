"""A usual pipeline's training, as the reference of `benchmarks.training`: python -m benchmarks.peer_training TASK"""

import json
import sys

import numpy as np
from sklearn.model_selection import cross_val_score
from threadpoolctl import threadpool_limits

from benchmarks import data_folder
from benchmarks.peers import Windows, peers_for
from benchmarks.tasks import ACCURACY_TASKS, CONTROL_TASKS

# The most accurate on each signal's tasks.
PEERS = {
    "motor": "filter-bank tangent space + LR",
    "ssvep": "filter-bank CCA + LR",
    "emg": "tangent space + LR",
}


def main(name):
    task = {"settle": 2, **(ACCURACY_TASKS | CONTROL_TASKS)[name]}
    features, classifier = peers_for(task)[PEERS[task["signal"]]]
    recordings = [Windows(data_folder() / file, task) for file in task["folds"][0]["train"]]
    x = np.concatenate([features(windows) for windows in recordings])
    y = np.concatenate([windows.classes for windows in recordings])
    accuracy = cross_val_score(classifier, x, y, scoring="balanced_accuracy").mean()
    classifier.fit(x, y)
    print(json.dumps({"accuracy": accuracy}))


if __name__ == "__main__":
    with threadpool_limits(1):  # which is quicker on matrices this small
        main(sys.argv[1])
