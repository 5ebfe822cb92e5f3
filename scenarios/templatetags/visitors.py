"""What templates ask about the visitor."""

from django import template

from scenarios import access

register = template.Library()
register.filter("may_use_admin", access.may_use_admin)
