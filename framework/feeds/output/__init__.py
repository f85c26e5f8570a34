"""What a run on a feed shows: the comparison with today, in the report and the closing table."""
