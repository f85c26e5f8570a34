"""The paper's study, rerun."""
