"""Turns scenarios and plans into what pages show: text, map places and route rows."""
