from django.urls import path

from scenarios.views.editor import bulk, candidates, checks, map_page, matrix, rows, scenario, tables

_DATA = "scenarios/<int:pk>/data/"

urlpatterns = [
    path("scenarios/new/", scenario.new, name="scenario-new"),
    path("scenarios/<int:pk>/duplicate/", scenario.duplicate, name="scenario-duplicate"),
    path("scenarios/<int:pk>/archive/", scenario.archive, {"archived": True}, name="scenario-archive"),
    path("scenarios/<int:pk>/restore/", scenario.archive, {"archived": False}, name="scenario-restore"),
    path("scenarios/<int:pk>/checks/", checks.page, name="scenario-checks"),
    path("scenarios/<int:pk>/checks/summary/", checks.summary, name="checks-summary"),
    path("scenarios/<int:pk>/checks/fix/", checks.fix, name="checks-fix"),
    path(_DATA, tables.table_page, {"table": "customers"}, name="scenario-edit"),
    path(f"{_DATA}map/", map_page.page, name="edit-map"),
    path(f"{_DATA}settings/", scenario.travel_and_rules, name="edit-settings"),
    path(f"{_DATA}matrix/", matrix.page, name="edit-matrix"),
    path(f"{_DATA}matrix/whole/", matrix.whole, name="edit-matrix-whole"),
    path(f"{_DATA}candidates/", candidates.page, name="edit-candidates"),
    path(f"{_DATA}candidates/remove/", candidates.remove, name="edit-candidates-remove"),
    path(f"{_DATA}candidates/daily-cost/", candidates.daily_cost, name="edit-daily-cost"),
    path(f"{_DATA}<slug:table>/", tables.table_page, name="edit-table"),
    path(f"{_DATA}<slug:table>/find/", tables.find, name="edit-find"),
    path(f"{_DATA}<slug:table>/change/", bulk.change, name="edit-change"),
    path(f"{_DATA}<slug:table>/delete/", bulk.delete, name="edit-delete"),
    path(f"{_DATA}<slug:table>/preview/", rows.preview, name="edit-preview"),
    path(f"{_DATA}<slug:table>/new/", rows.row_page, name="edit-row-new"),
    path(f"{_DATA}<slug:table>/new/panel/", map_page.panel, name="edit-panel-new"),
    path(f"{_DATA}<slug:table>/<int:row>/", rows.row_page, name="edit-row"),
    path(f"{_DATA}<slug:table>/<int:row>/line/", tables.line, name="edit-line"),
    path(f"{_DATA}<slug:table>/<int:row>/panel/", map_page.panel, name="edit-panel"),
    path(f"{_DATA}<slug:table>/<int:row>/move/", map_page.move, name="edit-move"),
]
