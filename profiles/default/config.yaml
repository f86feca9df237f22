# Snakemake always reads this profile. It makes plain `snakemake` use all of this machine.
__use_yte__: true
__definitions__:
  - import sys
  - from henon_campaign.configfile_flags import restart_if_unreadable
  - from henon_campaign.local_profile import ensure_writable_cache, local_settings
  - ensure_writable_cache()
  - restart_if_unreadable()

rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
?for key, value in local_settings(sys.argv[1:]).items():
  ?key: ?value
