# The paper's own settings, as far as two cores go in an afternoon.
campaign: workstation
seed: 2015

spheres:
  - name: warm
    virial_ratio: 0.5
    v_max: 2
    t_end: 100
    output_every: 1
    shown_times: [10, 50, 80, 100]
    thresholds: [0.002, 0.02]
  - name: cold
    virial_ratio: 0.1
    v_max: 4
    t_end: 35
    output_every: 0.5
    shown_times: [5, 10, 15, 35]
    thresholds: [0.02, 0.2]

meshes:
  # From table 1.
  - {size: [1024, 1024, 32], dt: 5e-4}
  # What a coarser mesh does, and the number of slices with all else equal.
  - {size: [256, 256, 32], dt: 0.01, spheres: warm}
  - {size: [384, 384, 32], dt: 0.005, precision: single, spheres: cold}
  - {size: [384, 384, 128], dt: 0.005, precision: single, spheres: cold}
  - {size: [384, 384, 512], dt: 0.005, precision: single, spheres: cold}
reference_mesh: 1024x1024x32

flows:
  - {shells: 1e7, packaged: true}

particles: [1e3, 1e4]
realisations: {1e3: 6, 1e5: 3}

shells:
  - {number: 1e3, dt: 0.005}
  - {number: 1e4, dt: 0.005}
  - {number: 1e5, dt: 0.005, spheres: warm}
  - {number: 1e5, dt: 0.001, spheres: cold}
  - {number: 1e6, dt: 0.005, spheres: warm}
  - {number: 1e6, dt: 0.001, spheres: cold}

halo_test: {shells: 2e5, realisations: 4}
kernel_test: {sphere: warm, size: [200, 200, 200], dt: 0.005, time: 30}
