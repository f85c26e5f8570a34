# @package hydra.launcher
# Ready for a cluster: add hydra.launcher.partition, and hydra.launcher.account if yours needs one.
cpus_per_task: 1 # Also the job's workers.
mem_gb: 2
timeout_min: 60
signal_delay_s: 30 # The warning before the time limit. A run saves itself within two seconds.
max_num_timeout: 100 # A job that reaches the limit is queued again, and resumes.
array_parallelism: 64
