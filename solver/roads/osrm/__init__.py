"""OSRM: its programs, the graphs that they build, the embedded server, and a client for any server."""
