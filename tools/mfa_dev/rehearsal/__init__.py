"""`make rehearse`: the deployment, the upgrade and the races, on software that others wrote."""
