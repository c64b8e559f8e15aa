"""Looks at the channel in a recording: `python recorded_channel.py [RECORDING]`."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import soundfile

import hfmc

path = sys.argv[1] if len(sys.argv) > 1 else "simulated.wav"
if len(sys.argv) == 1:
    heard = hfmc.simulate(hfmc.encode_test_frames(1), 192_000, hfmc.Water("paper", seed=4))
    soundfile.write(path, heard, 192_000, "FLOAT")

decoded = hfmc.decode_file(path)
intact = [report for report in decoded.reports if report.ok]
if not intact:
    sys.exit(decoded.cause)
for report in intact:
    print(
        f"{report.time_s:6.2f} s: {report.snr_db:.1f} dB, spread over "
        f"{1e3 * report.delay_spread_s:.1f} ms and {report.doppler_spread_hz:.1f} Hz"
    )


def decibels(power):
    return 10 * np.log10(np.maximum(power / power.max(), 1e-4))


report = intact[0]
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
figure.suptitle(path, parse_math=False)
delays_s, shares = report.delay_profile
left.plot(1e3 * delays_s, decibels(shares))
left.set(title="Delay profile", xlabel="Delay (ms)", ylabel="Power (dB)")
spread = report.scattering
middle.pcolormesh(1e3 * spread.delays_s, spread.dopplers_hz, decibels(spread.power))
middle.set(title="Scattering function", xlabel="Delay (ms)", ylabel="Doppler shift (Hz)")
image = right.imshow(decibels(abs(report.equivalent_channel()) ** 2), aspect="auto")
right.set(title="Equivalent channel", xlabel="Subcarrier", ylabel="Receive filter")
figure.colorbar(image, label="Power (dB)")
figure.savefig("recorded_channel.png")
