"""Help with a first scenario: drafting one from a file, and checking what its inputs say."""
