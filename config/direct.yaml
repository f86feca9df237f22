# Adds a direct sum to the default campaign: an N-body code with no force error.
codes:
  - name: direct
    command: >
      phasematch evolve {initial} {times} --softening {softening} --kernel spline --step {step}
      --threads {threads} --out output
    format: hdf5
    snapshots: output/snapshot_*.txt
    # A step costs 2e-4 N microseconds a particle, so this covers N up to 5e4.
    microseconds: 10
