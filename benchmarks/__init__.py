"""What `gpuraster bench` and `gpuraster selftest` run. The commands are public; this code is not."""
