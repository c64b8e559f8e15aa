"""Draws the bit error rate against the SNR, on the paper's channel in simulation."""

import matplotlib.pyplot as plt

import hfmc

RATE_HZ = 192_000
SNRS_DB = [2, 5, 8, 11]
DRAWS = 3  # Of the channel, at each SNR. A curve to publish needs a hundred or more.

sound = hfmc.encode_test_frames(1, RATE_HZ, mode="qpsk-1/2")
rates = []
for snr_db in SNRS_DB:
    waters = [hfmc.Water("paper", snr_db, seed=seed) for seed in range(DRAWS)]
    first, *rest = (hfmc.count_errors(hfmc.simulate(sound, RATE_HZ, w), RATE_HZ) for w in waters)
    totals = sum(rest, first)
    # A frame of which nothing is heard leaves no bits to count, so show the frames too.
    print(f"{snr_db:3} dB: {totals.frames_ok} of {DRAWS} intact, raw BER {totals.raw.describe()}")
    rates.append(totals.raw)

plt.semilogy(SNRS_DB, [each.rate for each in rates], "o-")
lows, highs = zip(*(each.interval for each in rates), strict=True)
plt.fill_between(SNRS_DB, lows, highs, alpha=0.2, label="95% interval")
plt.gca().set(
    xlabel="In-band SNR (dB)", ylabel="Raw BER", title="QPSK, the paper's channel (simulated)"
)
plt.legend()
plt.savefig("ber_curve.png")
