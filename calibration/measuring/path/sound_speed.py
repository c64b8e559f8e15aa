"""The speed of sound in fresh and sea water.

The equation is Chen and Millero's (1977), as given in UNESCO Technical Papers in Marine Science 44
(Fofonoff and Millard, 1983). It holds from 0 to 40 °C, for salinities from 0 to 40, and to
10,000 dbar.
"""

from numpy.polynomial.polynomial import polyval

IPTS68_PER_ITS90 = 1.00024  # The equation is older than the scale that thermometers now show.

# For each power of the salinity: a row for each power of the pressure in bars, and in it a
# coefficient for each power of the temperature.
_TERMS = {
    0.0: (
        (1402.388, 5.03711, -5.80852e-2, 3.3420e-4, -1.47800e-6, 3.1464e-9),
        (0.153563, 6.8982e-4, -8.1788e-6, 1.3621e-7, -6.1185e-10),
        (3.1260e-5, -1.7107e-6, 2.5974e-8, -2.5335e-10, 1.0405e-12),
        (-9.7729e-9, 3.8504e-10, -2.3643e-12),
    ),
    1.0: (
        (1.389, -1.262e-2, 7.164e-5, 2.006e-6, -3.21e-8),
        (9.4742e-5, -1.2580e-5, -6.4885e-8, 1.0507e-8, -2.0122e-10),
        (-3.9064e-7, 9.1041e-9, -1.6002e-10, 7.988e-12),
        (1.100e-10, 6.649e-12, -3.389e-13),
    ),
    1.5: ((-1.922e-2, -4.42e-5), (7.3637e-5, 1.7945e-7)),
    2.0: ((1.727e-3,), (-7.9836e-6,)),
}


def sound_speed_mps(temperature_c: float, salinity_psu: float, pressure_dbar: float = 0) -> float:
    """The pressure is that above the atmosphere's: a decibar for each metre of depth, nearly."""
    t, p = IPTS68_PER_ITS90 * temperature_c, pressure_dbar / 10
    return float(
        sum(
            salinity_psu**power * polyval(p, [polyval(t, row) for row in rows])
            for power, rows in _TERMS.items()
        )
    )
