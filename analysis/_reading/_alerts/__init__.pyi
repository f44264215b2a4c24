from ._channels import channel_alert as channel_alert
from ._channels import screen_groups as screen_groups
from ._channels import screen_terminals as screen_terminals
from ._drift import drift_alerts as drift_alerts
