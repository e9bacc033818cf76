"""The work behind the commands on soil columns and time histories."""
