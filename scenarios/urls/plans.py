from django.urls import path

from scenarios.views import hand_made, plans, runs

urlpatterns = [
    path("scenarios/<int:pk>/plans/", runs.run_list, name="run-list"),
    path("scenarios/<int:pk>/plans/upload/", hand_made.routes_upload, name="routes-upload"),
    path("runs/<int:pk>/", runs.run_detail, name="run-detail"),
    path("runs/<int:pk>/progress/", runs.run_progress, name="run-progress"),
    path("runs/<int:pk>/stop/", runs.run_stop, name="run-stop"),
    path("runs/<int:pk>/rename/", runs.run_rename, name="run-rename"),
    path("runs/<int:pk>/delete/", runs.run_delete, name="run-delete"),
    path("plans/compare/", plans.compare, name="compare"),
    path("plans/<int:pk>/", plans.plan_detail, name="plan-detail"),
    path("plans/<int:pk>/stops/", plans.plan_stops, name="plan-stops"),
    path("plans/<int:pk>/on-time/", plans.plan_on_time, name="plan-on-time"),
    path("plans/<int:pk>/export.<slug:kind>", plans.plan_export, name="plan-export"),
    path("plans/<int:pk>/adjust/", hand_made.plan_edit, name="plan-edit"),
    path("plans/<int:pk>/adjust/move/", hand_made.plan_move, name="plan-move"),
    path("plans/<int:pk>/drivers/", plans.driver_list, name="driver-list"),
    path("plans/<int:pk>/drivers/all/", plans.driver_sheets, name="driver-sheets"),
    path("plans/<int:pk>/drivers/<int:number>/", plans.driver_sheets, name="driver-sheet"),
]
