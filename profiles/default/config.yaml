# Snakemake always reads this profile. It makes plain `snakemake` use all of this machine.
__use_yte__: true
__definitions__:
  - import sys
  - from henon_campaign.engine import ensure_writable_cache, local_settings, mend_command_line
  - ensure_writable_cache()
  - mend_command_line()

rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
?for key, value in local_settings(sys.argv[1:]).items():
  ?key: ?value
