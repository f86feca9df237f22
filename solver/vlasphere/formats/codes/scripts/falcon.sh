# These programs come with NEMO. eps is 1.5 Plummer lengths, and the step is 2^-kmax.
rm -f {output}/initial.nemo {output}/run.nemo
tail -n +2 {initial} | a2s in=- out={output}/initial.nemo N={n} read=mxv
gyrfalcON in={output}/initial.nemo out={output}/run.nemo logfile={output}/run.log \
  Grav={gravity} eps={softening} kernel=1 theta=0.25 kmax={halvings} step={every} tstop={end}
s2a in={output}/run.nemo out={output}/snapshot_%03d.txt write=mxv
