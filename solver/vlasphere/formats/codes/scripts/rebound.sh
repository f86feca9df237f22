# A direct sum, whose cost grows as N^2.
cat > run_rebound.py <<'END'
import numpy as np
import rebound

table = np.loadtxt("{initial}", skiprows=1, delimiter={delimiter}, ndmin=2)
sim = rebound.Simulation()
sim.G, sim.softening = {gravity}, {softening}
sim.integrator, sim.dt = "leapfrog", {step}
for m, x, y, z, vx, vy, vz in table:
    sim.add(m=m, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
for number in range({outputs}):
    sim.integrate(number * {every})
    rows = [[p.m, *p.xyz, *p.vxyz] for p in sim.particles]
    header = f"time = {{sim.t}}\nmass x y z vx vy vz"
    np.savetxt(f"{output}/snapshot_{{number:03d}}.txt", rows, header=header)
END
python run_rebound.py
