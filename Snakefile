# Vlasov versus N-body: the Hénon sphere. The runs are listed in config/config.yaml.
# The rules come with the installed package. Rules of your own can follow.

from henon_campaign import WORKFLOW


include: WORKFLOW


workflow.default_target = "report"
