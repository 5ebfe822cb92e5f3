from django.urls import path

from scenarios.views.dispatch import another_day, day, driver, handing_out

_DAY = "scenarios/<int:pk>/dispatch/"

urlpatterns = [
    path("scenarios/<int:pk>/another-day/", another_day.page, name="another-day"),
    path("plans/<int:pk>/publish/", handing_out.publish, name="plan-publish"),
    path(_DAY, day.page, name="dispatch"),
    path(f"{_DAY}routes/<int:number>/", day.van_page, name="dispatch-van"),
    path(f"{_DAY}report/", day.report, name="dispatch-report"),
    path(f"{_DAY}take-back/", day.take_back, name="dispatch-take-back"),
    path(f"{_DAY}replan/", day.replan, name="dispatch-replan"),
    path(f"{_DAY}variation/", day.adopt_variation, name="dispatch-variation"),
    path(f"{_DAY}links/", handing_out.driver_links, name="dispatch-links"),
    path("driver/", driver.page, name="driver-page"),
    path("driver/route/", driver.route, name="driver-route"),
]
