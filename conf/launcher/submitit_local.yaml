# @package hydra.launcher
timeout_min: 10080 # One's own machine needs no limit.
