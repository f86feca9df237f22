# Build Gadget-2 without PERIODIC and PMGRID.
# It writes the last snapshot unasked.
cat > gadget2-times.txt <<'END'
{times_before_end}
END
cat > gadget2.param <<'END'
InitCondFile              {initial}
ICFormat                  1
OutputDir                 {output}/
SnapshotFileBase          snapshot
SnapFormat                1
NumFilesPerSnapshot       {files}
GravityConstantInternal   {gravity}
SofteningHalo             {softening}
SofteningHaloMaxPhys      {softening}
ComovingIntegrationOn     0
PeriodicBoundariesOn      0
TimeBegin                 0
TimeMax                   {end}
OutputListOn              1
OutputListFilename        gadget2-times.txt
TimeBetStatistics         {every}
% Accuracy
MaxSizeTimestep           {step}
MinSizeTimestep           0
TypeOfTimestepCriterion   0
ErrTolIntAccuracy         0.025
TypeOfOpeningCriterion    1
ErrTolTheta               0.5
ErrTolForceAcc            0.0002
TreeDomainUpdateFrequency 0.1
% Memory, time limits and logs
PartAllocFactor           3
TreeAllocFactor           2
BufferSize                30
TimeLimitCPU              86400
CpuTimeBetRestartFile     7200
NumFilesWrittenInParallel 1
RestartFile               restart
EnergyFile                energy.txt
InfoFile                  info.txt
TimingsFile               timings.txt
CpuFile                   cpu.txt
% Required, but of no effect here
TimeOfFirstSnapshot       0
TimeBetSnapshot           {every}
ResubmitOn                0
ResubmitCommand           none
UnitLength_in_cm          1
UnitMass_in_g             1
UnitVelocity_in_cm_per_s  1
BoxSize                   0
Omega0                    0
OmegaLambda               0
OmegaBaryon               0
HubbleParam               1
MaxRMSDisplacementFac     0.2
DesNumNgb                 50
MaxNumNgbDeviation        2
ArtBulkViscConst          0.8
CourantFac                0.15
InitGasTemp               0
MinGasTemp                0
MinGasHsmlFractional      0
SofteningGas              {softening}
SofteningGasMaxPhys       {softening}
SofteningDisk             {softening}
SofteningDiskMaxPhys      {softening}
SofteningBulge            {softening}
SofteningBulgeMaxPhys     {softening}
SofteningStars            {softening}
SofteningStarsMaxPhys     {softening}
SofteningBndry            {softening}
SofteningBndryMaxPhys     {softening}
END
Gadget2 gadget2.param
