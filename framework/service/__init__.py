"""A service: routes that have headways, and a limited number of buses to run them."""
