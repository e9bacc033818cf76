"""The code spectrum, and its amplification by a soil column."""
