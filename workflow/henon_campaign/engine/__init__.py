"""What the profiles and the Snakefile need in order to get on with Snakemake.
Users' copies of the profiles import these names, so they must stay."""

from .job_states import status_command
from .local_profile import ensure_writable_cache, local_settings
from .polling import install_job_states, second_chances
from .scripts import script
from .snakemake_state import PendingJob, SnakemakeState, is_stop_notice
from .workarounds import mend_command_line, put_python_on_path
