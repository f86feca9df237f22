# The cold sphere on the paper's (512, 512, 512) mesh, and on the same grid with 32 slices in
# angular momentum. docs/results.md shows the result.
campaign: slices
seed: 2015

spheres:
  - name: cold
    virial_ratio: 0.1
    v_max: 4
    t_end: 35
    output_every: 0.5
    shown_times: [5, 10, 15, 35]
    thresholds: [0.02, 0.2]

meshes:
  - {size: [512, 512, 512], dt: 0.005, precision: single}
  - {size: [512, 512, 32], dt: 0.005, precision: single}

flows:
  - {shells: 1e7, packaged: true}
