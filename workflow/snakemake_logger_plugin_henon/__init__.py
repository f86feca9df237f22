"""`snakemake --logger henon`: a progress bar in place of the log. Snakemake finds it by name."""

from logging import LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    writes_to_file = needs_rulegraph = False
    # Snakemake's own filter would hide the jobs under --quiet.
    has_filter, has_formatter = True, False

    def __post_init__(self) -> None:
        # Not sooner: every Snakemake in this environment imports the plugin, for any workflow.
        from henon_campaign.progress import Watcher

        self._watcher = Watcher(self.format)

    @property
    def writes_to_stream(self) -> bool:
        """A dry run is left to Snakemake's own log."""
        return not self.common_settings.dryrun

    def emit(self, record: LogRecord) -> None:
        if self.writes_to_stream:
            self._watcher.hear(record)

    def close(self) -> None:
        self._watcher.close()
        super().close()
