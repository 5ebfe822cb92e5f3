"""Filters for on-time targets."""

from django import template

from solver.simulation.target import recorded

register = template.Library()
register.filter("target_met", recorded)
