"""A decoder of another package that reads markers: its features are the samples at the last two flashes."""

import numpy as np

from bcid.decoders import Decoder


class AtFlashes:
    def __init__(self):
        self.samples, self.found = np.empty(0), [0.0, 0.0]

    def push(self, samples):
        self.samples = np.append(self.samples, samples[:, 0])[-1000:]

    def mark(self, text, samples_ago):
        self.found = [self.found[1], self.samples[-samples_ago] * len(text)]

    def read(self):
        return np.array(self.found)


class Echo(Decoder):
    window = 1.5  # long enough to take turns in a blend

    def wants_marker(self, text):
        return text.startswith("flash")

    def features(self):
        return AtFlashes()

    def fit(self, examples):
        return {"mean": examples.x.mean(axis=0)}

    def predict(self, weights, x):
        return np.full((len(x), len(self.classes)), 1 / len(self.classes))

    def stepper(self, weights, pace=32):
        return lambda x: (self.predict(weights, x[None])[0], {"before": float(x[0]), "last": float(x[1])})
