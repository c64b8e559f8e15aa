"""Sends each waveform through the same simulated water, and draws its equivalent channel."""

import matplotlib.pyplot as plt
import numpy as np

import hfmc

RATE_HZ = 192_000
DRAWS = 2  # Of the channel. So few leave wide intervals: raise it before choosing a winner.
PATHS = {"gains": [1, 0.7j, -0.5], "delays_s": [0, 0.004, 0.011], "speeds_mps": [1, -3, 4.5]}

waters = [hfmc.Water("paper", snr_db=8, seed=seed) for seed in range(DRAWS)]
figure, panels = plt.subplots(1, len(hfmc.WAVEFORMS), figsize=(14, 4), layout="constrained")
for waveform, panel in zip(hfmc.WAVEFORMS, panels, strict=True):
    sound = hfmc.encode_test_frames(1, RATE_HZ, waveform=waveform)
    first, *rest = (hfmc.count_errors(hfmc.simulate(sound, RATE_HZ, w), RATE_HZ) for w in waters)
    totals = sum(rest, first)
    print(f"{waveform:5} {totals.frames_ok} of {DRAWS} intact, raw BER {totals.raw.describe()}")

    channel = hfmc.equivalent_channel(**PATHS, waveform=waveform)
    image = panel.imshow(20 * np.log10(abs(channel) + 1e-9), vmin=-40, vmax=0, aspect="auto")
    panel.set(title=waveform, xlabel="Point", ylabel="Receive filter")
figure.colorbar(image, label="Gain (dB)")
figure.suptitle("The equivalent channel of three moving paths")
figure.savefig("compare_waveforms.png")
