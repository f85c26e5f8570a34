"""The evolutionary engine and what it hands to operators."""
