"""How often slow noise on a featureless discharge passes for a dV/dQ peak.

python benchmarks/false_peaks.py
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from tables import table

from paracell.analysis import Peak, differentiate, find_peak

SAMPLES, TRIALS = 2000, 400
SIZES_V, WIDTHS = (0.0003, 0.001, 0.002), (0, 0.01, 0.03)


def share_with_a_peak(rng: np.random.Generator, size_V: float, width: float) -> float:
    """The noise is white, or smoothed by a Gaussian over this share of the discharge."""
    charge_Ah, found = np.linspace(0, 1, SAMPLES), 0
    for _ in range(TRIALS):
        noise = rng.normal(size=SAMPLES)
        if width:
            noise = gaussian_filter1d(noise, width * SAMPLES, mode="wrap")
        voltage_V = 4.2 - charge_Ah + size_V * noise / noise.std()
        found += isinstance(find_peak(differentiate(charge_Ah, voltage_V)), Peak)
    return found / TRIALS


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    table(
        "Discharges with a false peak",
        ["Noise, RMS", *(f"Smoothed over {width:.0%}" if width else "White" for width in WIDTHS)],
        (
            [f"{1e3 * size:g} mV", *(f"{share_with_a_peak(rng, size, w):.1%}" for w in WIDTHS)]
            for size in SIZES_V
        ),
    )
