from django.urls import include, path
from django.views.generic import TemplateView

from scenarios.api import v1

urlpatterns = [
    path("api/docs/", TemplateView.as_view(template_name="accounts/api_docs.html"), name="api-docs"),
    path(v1.PREFIX, include((v1.patterns(), "api-v1"))),
]
