"""Work that spans many runs or a log: studies, reliability and calibration."""
