# Both spheres to the paper's end times, on two cores. docs/results.md shows what it gives.
campaign: workstation
seed: 2015

spheres:
  - name: warm
    virial_ratio: 0.5
    t_end: 100
    output_every: 2
    shown_times: [10, 50, 80, 100]
    extra_particles: [3e4]
  - name: cold
    virial_ratio: 0.1
    t_end: 35
    output_every: 1
    shown_times: [5, 10, 15, 35]
    extra_particles: [1e5]

meshes:
  - {size: [1024, 1024, 32], dt: 0.005}
  - {size: [512, 512, 128], dt: 0.005}
  - {size: [512, 512, 32], dt: 0.005}
  # The check on the step, which is larger than table 1's.
  - {size: [512, 512, 32], dt: 0.0025, label: half-step}
reference_mesh: 512x512x128

flows:
  - {shells: 1e7}

particles: [3e3, 1e4]
# A quarter above the paper's 0.01, to save time.
gadget: {max_step: 0.0125}

shells:
  - {number: 1e4, start: random, dt: 0.0025}
  - {number: 3e4, start: random, dt: 0.0025}
  - {number: 1e5, start: random, dt: 0.0025}
  - {number: 1e6, start: random, dt: 0.0025}
  - {number: 1e6, start: quiet, dt: 0.0025}

kernel_test: {sphere: warm, size: [200, 200, 200], dt: 0.005, time: 30}
gadget_test: {sphere: cold, particles: 1e3, time: 15}
