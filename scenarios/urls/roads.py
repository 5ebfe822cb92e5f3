from django.urls import path

from scenarios.views.roads import addresses, chargers, regions, routes

urlpatterns = [
    path("regions/", regions.page, name="regions"),
    path("regions/progress/", regions.progress, name="region-progress"),
    path("regions/search/", regions.search, name="region-search"),
    path("regions/estimate/", regions.estimate, name="region-estimate"),
    path("regions/add/", regions.add, name="region-add"),
    path("regions/job/", regions.change_job, name="region-job"),
    path("regions/public-tiles/", regions.public_tiles, name="public-tiles"),
    path("regions/remove/", regions.remove, name="region-remove"),
    path("regions/tile/", regions.tile, name="region-tile"),
    path("addresses/search/", addresses.search, name="address-search"),
    path("scenarios/<int:pk>/addresses/", addresses.review, name="edit-addresses"),
    path("scenarios/<int:pk>/roads/", routes.roads, name="edit-roads"),
    path("scenarios/<int:pk>/public-chargers/", chargers.page, name="public-chargers"),
    path("runs/<int:pk>/roads/", routes.course, name="run-roads"),
]
