# `snakemake --profile slurm` runs the whole paper. State your cluster's limits in config/site.yaml.
__use_yte__: true
__definitions__:
  - from henon_campaign.engine import status_command

executor: slurm
configfile: config/paper.yaml
jobs: 100
local-cores: 2
keep-going: true
latency-wait: 60
# A job that runs out of time requeues itself. One that fails is not tried again.
retries: 0
slurm-requeue: true
# sacct where accounting works, and squeue elsewhere.
slurm-status-command: ?status_command()
# Slurm kills what is left of a job when its script ends. After SIGTERM, this keeps the script
# alive for Slurm's KillWait, in which the run writes its checkpoint.
precommand: trap 'sleep 600' TERM
