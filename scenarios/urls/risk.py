from django.urls import path

from scenarios.views import reliability, reports, variation

urlpatterns = [
    path("runs/<int:pk>/lateness/", reports.plan_lateness, name="plan-lateness"),
    path("runs/<int:pk>/simulate/", reports.simulate, name="simulate"),
    path("reports/<int:pk>/", reports.report_detail, name="report-detail"),
    path("reports/<int:pk>/safer/", reports.safer_plan, name="safer-plan"),
    path("scenarios/<int:pk>/variation/", variation.edit, name="edit-variation"),
    path("reports/<int:pk>/export/<str:kind>", reports.report_export, name="report-export"),
    path("scenarios/<int:pk>/reliability/", reliability.overview, name="reliability"),
    path("reliability/<int:pk>/", reliability.detail, name="reliability-detail"),
    path("reliability/<int:pk>/stop/", reliability.stop, name="reliability-stop"),
    path("reliability/<int:pk>/pick/", reliability.pick, name="reliability-pick"),
]
