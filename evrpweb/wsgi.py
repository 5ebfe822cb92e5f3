"""The WSGI application."""

import os

from django.core.wsgi import get_wsgi_application

from evrpweb import folder

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "evrpweb.settings")
folder.prepare()
application = get_wsgi_application()
