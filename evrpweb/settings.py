"""Settings, all from the environment; docs/operations.md lists the variables. Importing them writes nothing."""

import os
import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import environ
from django.core.exceptions import ImproperlyConfigured

from evrpweb import folder
from evrpweb.environment import address, networks, number


def _time_zone() -> str:
    """The one given, or else this machine's."""
    given = os.environ.get("EVRP_TIME_ZONE", "")
    name = given or os.environ.get("TZ") or str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2]
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        if given:
            raise ImproperlyConfigured(f"EVRP_TIME_ZONE is {given!r}. Write it like Europe/London.") from None
        return "UTC"


def _shipped(name: str) -> Path:
    """A top-level folder of the checkout, which a wheel carries inside this package."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name


# The product's own settings

EVRP_DATA_DIR = folder.data_dir()
EVRP_DEMO_DIR = _shipped("fixtures")
EVRP_HOST = os.environ.get("EVRP_HOST") or "127.0.0.1"
EVRP_PORT = number("EVRP_PORT", 8000, least=0, most=65535)
EVRP_WORKERS = number("EVRP_WORKERS", 1, least=0, most=256)
EVRP_PUBLIC_URL = address("EVRP_PUBLIC_URL", ("http", "https"), "https://routes.example.com").rstrip("/")
EVRP_TRUSTED_PROXY = networks("EVRP_TRUSTED_PROXY")
EVRP_MAX_UPLOAD_BYTES = number("EVRP_MAX_UPLOAD_MB", 100) * 2**20
EVRP_MAX_QUEUED_RUNS = number("EVRP_MAX_QUEUED_RUNS", 100)
EVRP_LOST_AFTER_SECONDS = number("EVRP_LOST_AFTER_SECONDS", 30)
EVRP_TILE_URL = address("EVRP_TILE_URL", ("http", "https"), "https://tiles.example.com/{z}/{x}/{y}.png")
EVRP_TILE_ATTRIBUTION = os.environ.get("EVRP_TILE_ATTRIBUTION", "").strip()

# Stores

_database_url = address("DATABASE_URL", ("postgres", "postgresql"), "postgresql://user:password@host/evrp")
DATABASES: dict[str, dict[str, Any]]
if _database_url:
    _postgresql = environ.Env.db_url_config(_database_url)
    _postgresql["OPTIONS"] = {"connect_timeout": 5, "tcp_user_timeout": 15_000, **_postgresql.get("OPTIONS", {})}
    if sys.platform == "darwin" and "PGGSSENCMODE" not in os.environ:
        _postgresql["OPTIONS"].setdefault("gssencmode", "disable")  # Looking for Kerberos tickets is what crashes.
    if not (_postgresql["NAME"] or _postgresql["OPTIONS"].get("service")):
        raise ImproperlyConfigured("DATABASE_URL names no database. End it like postgresql://user:password@host/evrp")
    DATABASES = {"default": {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True, **_postgresql}}
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": folder.database_path(),
            "CONN_MAX_AGE": 60,
            # A deferred transaction that starts to write fails at once, instead of waiting for its turn.
            "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"},
        }
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

_redis_url = address("REDIS_URL", ("redis", "rediss", "unix"), "redis://host:6379/0")
EVRP_EMBEDDED_QUEUE = not _redis_url
EVRP_QUEUE_URL = _redis_url or f"unix://{quote(str(folder.queue_socket()))}?db=0"
RQ_QUEUES: dict[str, dict[str, str]] = {}  # Filled on first use: the queues are named after the database's identity.
EVRP_FOLDER_ID = folder.stored(folder.FOLDER_ID)
EVRP_SPAWN_RUNS = sys.platform == "darwin"  # There, system libraries crash in a forked child.

# Django

DEBUG = False
ROOT_URLCONF = "evrpweb.urls"
WSGI_APPLICATION = "evrpweb.wsgi.application"
LANGUAGE_CODE = "en"
USE_I18N = False
TIME_ZONE = _time_zone()

INSTALLED_APPS = [
    "scenarios",
    "evrpweb.launcher",
    "evrpweb.admin_site.Config",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "csp",
    "django_htmx",
    "js_lib_bootstrap5",
    "js_lib_bootstrap_icons",
    "js_lib_leaflet",
    "ninja",
]

MIDDLEWARE = [
    "evrpweb.middleware.health",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "evrpweb.middleware.log_requests",
    "csp.middleware.CSPMiddleware",
    "scenarios.roads.background.allow_public_tiles",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "evrpweb.middleware.refuse_unusable",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "evrpweb.middleware.LoginRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_shipped("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

# Assets are served from where their packages keep them, so an install needs no build step and may be read-only.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

DATA_UPLOAD_MAX_MEMORY_SIZE = EVRP_MAX_UPLOAD_BYTES
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
DATA_UPLOAD_MAX_NUMBER_FILES = 10

# Access

SECRET_KEY = os.environ.get("EVRP_SECRET_KEY") or folder.stored(folder.SECRET_KEY)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if EVRP_HOST not in ("0.0.0.0", "::"):
    ALLOWED_HOSTS.append(EVRP_HOST)
if EVRP_PUBLIC_URL:
    _public = urlsplit(EVRP_PUBLIC_URL)
    ALLOWED_HOSTS.append(_public.hostname or "")
    CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
if EVRP_PUBLIC_URL.startswith("https://"):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "login"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # Hours.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]  # One person's typos do not lock out an office.
AXES_USERNAME_CALLABLE = "evrpweb.middleware.attempted_username"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_CALLABLE = "evrpweb.middleware.locked_out"
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False

_tiles = urlsplit(EVRP_TILE_URL)
# Leaflet puts a, b or c for {s}. A policy's * stands only for whole labels, so it would not match tile-{s}.host.
_tile_origins = sorted({f"{_tiles.scheme}://{_tiles.netloc.replace('{s}', each)}" for each in "abc" if EVRP_TILE_URL})
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "img-src": ["'self'", "data:", *_tile_origins],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

# Logs

_log_level = (os.environ.get("EVRP_LOG_LEVEL") or "INFO").upper()
if _log_level not in ("DEBUG", "INFO", "WARNING", "ERROR"):
    raise ImproperlyConfigured(f"EVRP_LOG_LEVEL is {_log_level!r}. Set it to DEBUG, INFO, WARNING or ERROR.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s [%(process)d] %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "evrp": {"level": _log_level},
        "django": {"level": "WARNING"},
        "django.request": {"level": "ERROR"},  # evrp.web logs refusals, with the user and the time taken.
        "waitress.queue": {"level": "ERROR"},
        "rq": {"level": "CRITICAL"},  # evrp.jobs says the same in terms of runs.
    },
}
