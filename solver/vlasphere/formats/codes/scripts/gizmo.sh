# Build GIZMO with DEVELOPER_MODE, which lets you set the accuracy, and without BOX_PERIODIC.
# It writes the velocities of the middle of a step, so the outputs are put there.
cat > gizmo-times.txt <<'END'
{mid_step_times}
END
cat > gizmo.param <<'END'
InitCondFile             {stem}
OutputDir                {output}
GravityConstantInternal  {gravity}
Softening_Type0          {softening}
Softening_Type1          {softening}
Softening_Type2          {softening}
Softening_Type3          {softening}
Softening_Type4          {softening}
Softening_Type5          {softening}
ComovingIntegrationOn    0
TimeBegin                0
TimeMax                  {end}
OutputListOn             1
OutputListFilename       gizmo-times.txt
TimeBetStatistics        {every}
% Accuracy
MaxSizeTimestep          {step}
ErrTolIntAccuracy        0.02
ErrTolTheta              0.5
ErrTolForceAcc           0.0002
% In MB a rank: lower it for many ranks.
MaxMemSize               {megabytes}
% Required, but of no effect here
ResubmitOn               0
ResubmitCommand          none
BoxSize                  1
CourantFac               0.2
MaxRMSDisplacementFac    0.2
MaxNumNgbDeviation       0.05
END
GIZMO gizmo.param
