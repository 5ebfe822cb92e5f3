from django.urls import path

from scenarios.views import overview

urlpatterns = [
    path("", overview.scenario_list, name="scenario-list"),
    path("scenarios/<int:pk>/", overview.scenario_detail, name="scenario-detail"),
]
