"""Queue profiles, fitted to logs of charging sessions."""
