"""Tools that build, simulate and control a Fivepin box."""
