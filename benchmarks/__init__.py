"""What `gpuraster bench` and `gpuraster selftest` run. Only the commands are public."""
