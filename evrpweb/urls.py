"""Root URLs. The health endpoint is in the middleware, where it answers before hosts and logins are checked."""

from django.contrib import admin
from django.contrib.auth import views as auth
from django.urls import include, path

admin.autodiscover()
handler500 = "evrpweb.errors.server_error"

urlpatterns = [
    path("login/", auth.LoginView.as_view(), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("admin/", admin.site.urls),
    path("", include("scenarios.urls")),
]
