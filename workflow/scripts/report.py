"""Arguments: the report as JSON, and the campaign's folder."""

import sys
from pathlib import Path

from henon_campaign.report import write_report
from henon_campaign.report_task import ReportTask
from vlasphere.commands import plain_messages

with plain_messages():
    write_report(ReportTask.model_validate_json(sys.argv[1]), Path(sys.argv[2]))
