"""What a higher empty_threshold, or rows with holes, would save and cost, to t = 10."""

import numpy as np

from timing import step_seconds
from vlasphere import Henon, Mesh, Simulation

THRESHOLDS, DT, LEGS = (1e-9, 1e-7, 1e-5), 0.005, 10

if __name__ == "__main__":
    print("ratio  threshold  occupied  holes  speed-up  dropped  L1 change")
    for model in (Henon(0.5), Henon(0.1)):
        mesh = Mesh(256, 256, 32, *model.bounds)
        runs = [Simulation(model, mesh, DT, empty_threshold=each) for each in THRESHOLDS]
        peak = runs[0].snapshot().f.max()
        for each in runs:
            each.advance_to(2 * DT)
        legs = np.array_split(range(round(10 / DT) - 2), LEGS)
        seconds = np.sum([[step_seconds(each, len(leg)) for each in runs] for leg in legs], axis=0)
        usual = runs[0].snapshot().f
        for each, threshold, speed_up in zip(runs, THRESHOLDS, seconds[0] / seconds, strict=True):
            f, row = each.snapshot().f, each.diagnostics()
            needed = (np.abs(f).reshape(-1, 8).max(axis=1) > threshold * peak).mean()
            print(
                f"{model.virial_ratio:5g} {threshold:10.0e} {row['occupied']:9.3f} "
                f"{1 - needed / row['occupied']:6.1%} {speed_up:9.2f} {row['dropped']:8.0e} "
                f"{np.abs(f - usual).sum() / np.abs(usual).sum():10.0e}"
            )
