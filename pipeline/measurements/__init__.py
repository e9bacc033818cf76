"""The work behind the commands on records, microtremor and recalibration."""
