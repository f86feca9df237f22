# dSoft is 1.64 Plummer lengths. Every Tipsy snapshot will state t = 1, so the score needs --time.
cat > pkdgrav3.par <<'END'
achInFile    = "{initial}"
achOutName   = "{output}/snapshot"
bPeriodic    = False
bComove      = False
bEwald       = False
nReplicas    = 0
dSoft        = {softening}
dDelta       = {step}
nSteps       = {steps}
iOutInterval = {steps_between}
bEpsAccStep  = True
dEta         = 0.2
dTheta       = 0.4
END
pkdgrav3 pkdgrav3.par
