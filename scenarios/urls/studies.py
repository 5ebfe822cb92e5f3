from django.urls import path

from scenarios.views import calibration, siting, studies

urlpatterns = [
    path("scenarios/<int:pk>/logs/", calibration.upload, name="calibrate"),
    path("logs/<int:pk>/", calibration.detail, name="calibration-detail"),
    path("logs/<int:pk>/read/", calibration.read_again, name="calibration-read"),
    path("logs/<int:pk>/apply/", calibration.apply, name="calibration-apply"),
    path("logs/<int:pk>/profiles.json", calibration.download, name="calibration-json"),
    path("scenarios/<int:pk>/studies/", studies.overview, name="study-list"),
    path("studies/<int:pk>/", studies.detail, name="study-detail"),
    path("studies/<int:pk>/stop/", studies.stop, name="study-stop"),
    path("studies/<int:pk>/delete/", studies.delete, name="study-delete"),
    path("runs/<int:pk>/sites/", siting.detail, name="siting-detail"),
    path("runs/<int:pk>/sites/appraise/", siting.appraise, name="siting-appraise"),
]
