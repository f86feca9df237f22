# Adds a second code to the default campaign. It needs the extra `falcon`: see README.md.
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
