"""Many runs as tables, plots and tests."""
