"""The tuning values for fitting headways to a user's objective and constraints."""

FIRST_FACTOR, LAST_FACTOR = 2.0, 1.08  # All headways are scaled by steps that shrink from one to the other.
PARENT_FACTOR = 1.1  # The first step from a parent's headways, which are nearly right.
SINGLE_CHANGES, PARENT_CHANGES = 24, 4  # Then so many changes to single routes are tried; or, with a parent.
SINGLE_FACTOR = 1.6  # The most by which such a change scales a headway.
MENDING_ROUNDS = 8  # How often each route may be changed to meet the constraints.
