from django.urls import path

from scenarios.views import files

urlpatterns = [
    path("scenarios/upload/", files.upload, name="scenario-upload"),
    path("scenarios/template.xlsx", files.template, name="template-workbook"),
    path("scenarios/<int:pk>/import/", files.start_import, name="scenario-import"),
    path("scenarios/<int:pk>/scenario.xlsx", files.workbook, name="scenario-workbook"),
    path("scenarios/<int:pk>/scenario.json", files.scenario_json, name="scenario-json"),
    path("imports/<int:pk>/", files.review_import, name="import-review"),
]
