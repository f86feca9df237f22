# Plain `snakemake` uses this machine. These values would override another profile's, so they
# step aside for one, and for a number of cores on the command line.
__use_yte__: true
__definitions__:
  - import os, sys, psutil
  - flags = [word.partition("=")[0] for word in sys.argv[1:]]
  - chosen = {"--profile", "--executor", "-e", "--mode"} & set(flags) or os.environ.get("SNAKEMAKE_PROFILE")

rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
?if not chosen:
  resources:
    local_memory_mb: ?psutil.virtual_memory().total // 2**20
  ?if not any(flag.startswith(("-j", "--jobs")) for flag in flags):
    cores: all
