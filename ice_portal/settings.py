import os
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
from django.utils.functional import lazy

from ice_portal import environment, security

django_stubs_ext.monkeypatch()

DATA_FOLDER = environment.data_folder()
# "live", or "demo" and "rehearsal", which their commands set. The database records its own mode, and both must agree.
MODE = os.environ.get("ICE_PORTAL_MODE", "live")
LISTS_PERIODS = MODE == "live" and os.environ.get("ICE_PORTAL_LIST_PERIODS") != "no"
PUBLIC_URL = os.environ.get("ICE_PORTAL_URL", "http://127.0.0.1:8000").rstrip("/")

DEBUG = False
SECRET_KEY = lazy(cache(environment.secret_key), str)()
# It only opens sealed secrets. It may have leaked, so nothing that it signed is believed.
OLD_SECRET_KEY = os.environ.get("ICE_PORTAL_OLD_SECRET_KEY", "")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", urlsplit(PUBLIC_URL).hostname]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PUBLIC_URL.startswith("https:")
PRODUCTION = MODE == "live" and security.is_production()
OFFICIALS_NEED_TWO_FACTOR = PRODUCTION
OTP_TOTP_ISSUER = "ice-portal"
PASSWORD_RESET_TIMEOUT = 3600
CONTENT_SECURITY_POLICY = security.CONTENT_SECURITY_POLICY
API_RATE = security.whole_number("ICE_PORTAL_API_RATE", 3000)
API_RATE_REDIS_URL = os.environ.get("REDIS_URL", "")
PROXIES = 0  # how many stand in front, each adding to X-Forwarded-For
if PRODUCTION:
    globals().update(security.production(PUBLIC_URL))

INSTALLED_APPS = [
    "apps.members",
    "apps.workflow",
    "apps.portal",
    "apps.contracts",
    "apps.contracts.listing",
    "apps.contracts.prices",
    "apps.contracts.notices",
    "apps.positions",
    "apps.positions.trades",
    "apps.positions.limits",
    "apps.settlement",
    "apps.settlement.expiry",
    "apps.settlement.options",
    "apps.warehousing",
    "apps.deliveries",
    "apps.deliveries.gasoil",
    "apps.deliveries.softs",
    "apps.deliveries.bonds",
    "apps.deliveries.gas_power",
    "apps.deliveries.emissions",
    "apps.deliveries.shares",
    "apps.disputes.proceedings",
    "apps.disputes",
    "apps.disputes.arbitration",
    "apps.membership",
    "apps.compliance",
    "apps.compliance.discipline",
    "apps.compliance.defaults",
    "apps.notifications",
    "apps.operations",
    "apps.rehearsals",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_filters",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "apps.operations.middleware.Observe",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "apps.portal.middleware.receipt",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "apps.portal.access.middleware.EnrolmentRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

ROOT_URLCONF = "ice_portal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [Path(__file__).resolve().parent.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "apps.portal.navigation.context",
                "apps.notifications.inbox.context",
                "apps.operations.status.context",
                "apps.rehearsals.demo.banner.context",
            ],
            "builtins": ["apps.portal.tags"],
        },
    }
]

DATABASES = {"default": environment.database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "members.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "Europe/London"
USE_I18N = False
USE_TZ = True

# Served straight from the packages, so that an installed wheel needs no collectstatic step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
DATA_UPLOAD_MAX_MEMORY_SIZE = 64 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

DEFAULT_FROM_EMAIL = os.environ.get("ICE_PORTAL_MAIL_FROM", "ice-portal@localhost")
globals().update(environment.mail())
WEBHOOKS_ALLOW_PRIVATE = os.environ.get("ICE_PORTAL_WEBHOOKS_ALLOW_PRIVATE") == "1"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "apps.portal.api.authentication.BearerToken",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["apps.portal.access.rates.ApiRate"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser", "rest_framework.parsers.MultiPartParser"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "apps.portal.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "ice-portal API",
    "DESCRIPTION": "Send a token as `Authorization: Bearer …`. Each record lists the actions that are open to you.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"docExpansion": "none", "filter": True, "validatorUrl": None},
    "POSTPROCESSING_HOOKS": ["apps.portal.api.schema.add_declared"],
}

# The broker holds nothing that matters: deadlines and mail are rows, and a lost task is simply sent again.
CELERY_BROKER_URL = os.environ.get("REDIS_URL") or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS = {"polling_interval": 0.1}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

LOGGING = environment.logs()
METRICS_TOKEN = os.environ.get("ICE_PORTAL_METRICS_TOKEN", "")

if MODE != "live":
    # Scratch databases are built straight from the models, which is several times quicker.
    MIGRATION_MODULES = dict.fromkeys(name.rpartition(".")[2] for name in INSTALLED_APPS)
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
if MODE == "demo":
    LOGIN_URL = "demo-enter"
    LOGOUT_REDIRECT_URL = "home"
