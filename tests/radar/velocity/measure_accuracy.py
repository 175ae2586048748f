"""Prints the figures of docs/velocity.md, from simulated records. Run it with PYTHONPATH=tests."""

from dataclasses import replace

import numpy as np
from radar.velocity.simulated_records import diffraction, echo, full_wave_gather, noisy_line

from gprmap.radar.velocity.gathers import analyse_gather
from gprmap.radar.velocity.hyperbolas import find_hyperbolas

FREQUENCIES_MHZ = (50, 100, 250, 500)
GATHERS, LINES = 40, 100


def report(name, pairs, possible):
    error, sd = np.array([(measured.m_ns / true - 1, measured.sd_m_ns / true) for measured, true in pairs]).T
    print(
        f"{name}: {len(pairs)} of {possible}, bias {error.mean():+.1%}, RMS {np.sqrt(np.mean(error**2)):.1%}, "
        f"worst {np.abs(error).max():.1%}, median sd {np.median(sd):.1%}, "
        f"within 2 sd {np.mean(abs(error) < 2 * sd):.0%}"
    )


def gathers(random):
    air, ground, rms, interval, false = [], [], [], [], 0
    for seed in range(GATHERS):
        top = random.uniform(0.06, 0.16)
        contrast = random.uniform(0.65, 0.85) if top > 0.085 else random.uniform(1.2, 1.4)
        m_ns, periods = np.array([top, top * contrast, top]), random.uniform(3.5, 7, 2)
        mhz, first, noise = random.choice(FREQUENCIES_MHZ), random.uniform(0.5, 2), 10 ** random.uniform(-4, -2.5)
        gather = analyse_gather(*full_wave_gather(mhz, m_ns, periods, first, noise=noise, seed=seed))
        air += [(gather.air, 0.2998)] if gather.air else []
        ground += [(gather.ground, top)] if gather.ground else []
        true_rms = np.sqrt(np.cumsum(m_ns[:2] ** 2 * periods) / np.cumsum(periods))
        above = -1
        for reflection in gather.reflections:
            off = np.abs(np.cumsum(periods) - reflection.twt_ns * mhz / 1000)
            layer = int(np.argmin(off))
            if off[layer] > 0.75:
                false += 1
                continue
            rms.append((reflection.rms, true_rms[layer]))
            interval += [(reflection.interval, m_ns[1])] if reflection.interval and (above, layer) == (0, 1) else []
            above = layer
    report("air wave", air, GATHERS)
    report("ground wave", ground, GATHERS)
    report("RMS", rms, 2 * GATHERS)
    report("second layer", interval, GATHERS)
    print(f"reflections at no interface: {false}")


def lines(random):
    pairs, false = [], 0
    for seed in range(LINES):
        mhz, spacing = random.choice(FREQUENCIES_MHZ), random.choice([0.0625, 0.125, 0.25])
        line = noisy_line(mhz, spacing, round(50 / spacing), random.uniform(0.02, 0.2), seed)
        period_ns, along = line.antenna.period_ns, line.distance_m / line.antenna.wavelength_m
        m_ns = random.uniform(0.06, 0.16)
        own_m = m_ns * period_ns
        depth_m, radius_m, late_ns = (
            own_m * random.uniform(1.5, 5),
            own_m * random.uniform(0, 0.3),
            random.normal(0, 0.1),
        )
        body = diffraction(
            line, random.uniform(0.4, 0.6) * line.distance_m[-1], depth_m, m_ns, radius_m, late_ns * period_ns
        )
        hyperbolas = find_hyperbolas(replace(line, amplitudes=line.amplitudes + body))
        pairs += [(hyperbola.velocity, m_ns) for hyperbola in hyperbolas]
        # Three beds, folded with dips of up to 30° in ground of 0.1 m/ns.
        beds = 0
        for periods in (5, 11, 17):
            length, slope = random.uniform(6, 30), random.uniform(0, 1)
            fold = min(slope * length / (2 * np.pi), 2.5) * np.sin(2 * np.pi * (along / length + random.random()))
            beds += echo(line, (periods + fold) * period_ns, periods / (periods + fold))
        false += len(find_hyperbolas(replace(line, amplitudes=line.amplitudes + beds))) + len(find_hyperbolas(line))
    report("hyperbolas", pairs, LINES)
    print(f"hyperbolas on {LINES} lines of folded beds and {LINES} of noise: {false}")


if __name__ == "__main__":
    gathers(np.random.default_rng(1))
    lines(np.random.default_rng(1))
