# dSoft is 1.4 Plummer lengths. ChaNGa writes no snapshot at t = 0, so the score reads {initial}.
cat > changa.param <<'END'
achInFile      = {initial}
achOutName     = {output}/snapshot
bPeriodic      = 0
bComove        = 0
dSoft          = {softening}
dDelta         = {step}
nSteps         = {steps}
iOutInterval   = {steps_between}
iCheckInterval = {steps_between}
dEta           = 0.2
dTheta         = 0.5
bDoDensity     = 0
END
ChaNGa changa.param
