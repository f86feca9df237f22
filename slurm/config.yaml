# `snakemake --profile slurm` runs the whole paper. State your cluster's limits in config/site.yaml.
executor: slurm
configfile: config/paper.yaml
jobs: 100
local-cores: 2
keep-going: true
latency-wait: 60
# A job that runs out of time requeues itself. One that fails is not tried again.
retries: 0
slurm-requeue: true
# sacct hangs where there is no accounting.
slurm-status-command: squeue
