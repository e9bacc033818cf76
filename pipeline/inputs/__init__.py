"""From the sections of a scenario to the opened inputs that every batch shares."""
