"""From sounds of unequal lengths to a score, and a picture of their spectrograms."""

import numpy as np
from matplotlib import pyplot
from sklearn.pipeline import make_pipeline

from aeon_pf2 import ProximityKernelClassifier
from aeon_pf2.transformers import Spectrogram

RATE = 8000
CALLS = {  # each one's pitch in Hz, from its start at 0 to its end at 1
    "rising": lambda t: 500 + 1500 * t,
    "falling": lambda t: 2000 - 1500 * t,
    "warbling": lambda t: 1250 + 600 * np.sin(16 * t),
}


def simulated_calls(n_calls, seed):
    """Stand in for scipy.io.wavfile.read: 16-bit calls of any length, in noise."""
    random = np.random.default_rng(seed)
    sounds, labels = [], np.resize(list(CALLS), n_calls)
    for label in labels:
        shares = np.linspace(0, 1, random.integers(RATE // 2, RATE))
        pitch = CALLS[label](shares) * random.uniform(0.8, 1.2)
        call = np.sin(2 * np.pi * pitch.cumsum() / RATE)
        noisy = call + random.normal(0, 0.7, len(call))
        sounds.append((random.uniform(500, 4000) * noisy).astype(np.int16))
    return sounds, labels


def draw(sounds, labels):
    spectrograms = Spectrogram(rate=RATE, output="bands").fit_transform(sounds)
    figure, axes = pyplot.subplots(
        2, len(sounds), figsize=(9, 3.8), layout="constrained"
    )
    for (top, bottom), sound, bands, label in zip(
        axes.T, sounds, spectrograms, labels, strict=True
    ):
        seconds = len(sound) / RATE
        top.plot(np.arange(len(sound)) / RATE, sound, linewidth=0.3)
        top.set(title=label, xlim=(0, seconds), xticks=[], yticks=[])
        extent = 0, seconds, -0.5, len(bands) - 0.5
        bottom.imshow(bands, origin="lower", aspect="auto", extent=extent)
        bottom.set(xlabel="seconds")
    axes[0, 0].set_ylabel("waveform")
    axes[1, 0].set_ylabel("band")
    figure.savefig("sounds.png", dpi=100)


if __name__ == "__main__":
    sounds, labels = simulated_calls(45, seed=0)
    model = make_pipeline(
        Spectrogram(rate=RATE), ProximityKernelClassifier(random_state=0)
    )
    model.fit(sounds, labels)
    print(f"Held-out accuracy: {model.score(*simulated_calls(45, seed=1)):.3f}")
    draw(sounds[:3], labels[:3])
