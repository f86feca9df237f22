# Appendix B's checks of Gadget's force tolerance and time step, with as many particles as two
# cores allow: the paper has 10^6. docs/results.md shows the result.
campaign: appendix
seed: 2015

spheres:
  - name: cold
    virial_ratio: 0.1
    v_max: 4
    t_end: 15.5
    output_every: 0.5
    shown_times: [5, 10, 15.5]
    thresholds: [0.02, 0.2]

meshes:
  - {size: [512, 512, 32], dt: 0.005, precision: single}

flows:
  - {shells: 1e7, packaged: true}

gadget_test:
  particles: 1e5
  time: 15.5
  realisations: 1
  variants:
    - tolerance-div5
    - {name: tolerance-div5, particles: 1e4, realisations: 3}
    - {name: step-div50, particles: 1e4}
