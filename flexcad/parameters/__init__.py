"""Parameter files: quantities with units, the tables that all kinds share, reading and overriding."""
