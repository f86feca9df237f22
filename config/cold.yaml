# The cold sphere, as far as the paper follows it. docs/results.md shows the result.
campaign: cold
seed: 2015

spheres:
  - name: cold
    virial_ratio: 0.1
    v_max: 4
    t_end: 35
    output_every: 0.5
    shown_times: [5, 10, 15, 35]
    thresholds: [0.02, 0.2]

# The nodes in (r, v) and the number of slices, each with all else equal.
meshes:
  - {size: [512, 512, 32], dt: 0.005, precision: single}
  - {size: [1024, 1024, 32], dt: 0.005, precision: single}
  - {size: [1024, 1024, 128], dt: 0.005, precision: single}

flows:
  - {shells: 1e7, packaged: true}

particles: [1e3, 1e4, 1e5]
realisations: {1e3: 6, 1e4: 3}

shells:
  - {number: 1e3, dt: 0.005}
  - {number: 1e4, dt: 0.005}
  - {number: 1e5, dt: 0.001, realisations: 3}

# Needs the extra `falcon`: see README.md.
codes:
  - name: falcON
    command: "{python} {project}/config/codes/falcon.py {initial} {softening} {step} {times}"
    format: text
    snapshots: snapshot_*.txt
    # In kpc, km/s and solar masses.
    radius: 2
    mass: 1e10
    gravity: 4.300917270036279e-6
    microseconds: 5
    particles: [1e4]
    realisations: 1
