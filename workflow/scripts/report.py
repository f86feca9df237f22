"""Write report.html and its tables."""

from pathlib import Path

from henon_campaign.engine import script
from henon_campaign.plan import ReportTask
from henon_campaign.report import write_report

with script(report=ReportTask.model_validate_json, results=Path) as given:
    write_report(given.report, given.results)
