from ._channels import channel_alert as channel_alert
from ._channels import screen_terminals as screen_terminals
from ._collapse import with_collapse as with_collapse
from ._drift import drift_alerts as drift_alerts
from ._module import screen_groups as screen_groups
from ._ranking import ranked as ranked
