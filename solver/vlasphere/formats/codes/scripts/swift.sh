# SWIFT deletes particles that leave the file's box, whose side is {box}.
# At the end of a step it writes velocities that are a step ahead, so the outputs avoid those ends.
cat > swift-times.txt <<'END'
# Time
{mid_step_times}
END
cat > swift.yml <<'END'
InternalUnitSystem:
  UnitMass_in_cgs: 1
  UnitLength_in_cgs: 1
  UnitVelocity_in_cgs: 1
  UnitCurrent_in_cgs: 1
  UnitTemp_in_cgs: 1
PhysicalConstants:
  G: {gravity}
InitialConditions:
  file_name: {initial}
  periodic: 0
Gravity:
  max_physical_DM_softening: {softening}
  eta: 0.025
  MAC: adaptive
  epsilon_fmm: 0.0002
  theta_cr: 0.5
TimeIntegration:
  time_begin: 0
  time_end: {end}
  dt_min: {least_step}
  dt_max: {step}
Snapshots:
  subdir: {output}
  basename: snapshot
  output_list_on: 1
  output_list: swift-times.txt
Statistics:
  delta_time: {every}
END
swift --self-gravity --threads=2 swift.yml
