"""How buildings respond: drift, floor shaking and damage."""
