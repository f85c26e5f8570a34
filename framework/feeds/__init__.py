"""Real networks: a GTFS feed comes in, is redesigned and timetabled, and goes out again."""
