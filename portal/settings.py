"""Settings come from the environment, or from settings.env in TOPTIM_HOME. See docs/running.md."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from celery.schedules import crontab
from django.core.exceptions import ImproperlyConfigured
from kombu.utils.url import parse_url

from groups.common.periods import HOME_ZONE
from portal.demo.operator import DEMO_OPERATOR
from portal.runtime import home, postgres

TOPTIM_HOME = home.made(home.path())
TOPTIM_DEMO = home.is_demo()

env = environ.Env()
if (TOPTIM_HOME / "settings.env").exists():
    env.read_env(TOPTIM_HOME / "settings.env")


def _whole_number(name: str, default: int) -> int:
    text = env.str(name, "") or str(default)
    if not text.isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number, not '{text}'.")
    return int(text)


@contextmanager
def _reading(
    name: str, hint: str = "In a password, write / as %2F and # as %23."
) -> Iterator[None]:
    """The parser's own message may quote a password."""
    try:
        yield
    except ValueError:
        raise ImproperlyConfigured(f"{name} cannot be read. {hint}") from None


# ---- The operator
_OPERATOR_FIELDS = (
    "name", "street", "postcode", "city", "vat_number", "jib", "account", "bank", "phone", "email",
)  # fmt: skip
TOPTIM_OPERATOR = {
    field: env.str(f"TOPTIM_OPERATOR_{field.upper()}", DEMO_OPERATOR[field] if TOPTIM_DEMO else "")
    for field in _OPERATOR_FIELDS
}
TOPTIM_OPERATOR["account"] = re.sub(r"[\s-]", "", TOPTIM_OPERATOR["account"])
_logo = env.str("TOPTIM_OPERATOR_LOGO", "")
TOPTIM_OPERATOR_LOGO = _logo and str(TOPTIM_HOME / Path(_logo).expanduser())
if (_scheduled_runs := env.str("TOPTIM_SCHEDULED_RUNS", "") or "on") not in ("on", "off"):
    raise ImproperlyConfigured("TOPTIM_SCHEDULED_RUNS must be on or off.")
TOPTIM_SCHEDULED_RUNS = _scheduled_runs == "on"
TOPTIM_BILLING_DELAY_HOURS = _whole_number("TOPTIM_BILLING_DELAY_HOURS", 6)
TOPTIM_OUTLIER_PERCENT = _whole_number("TOPTIM_OUTLIER_PERCENT", 50)
TOPTIM_OUTLIER_KM = _whole_number("TOPTIM_OUTLIER_KM", 200)
TOPTIM_INBOX = TOPTIM_HOME / Path(env.str("TOPTIM_INBOX", "inbox")).expanduser()
TOPTIM_INBOX_QUIET_SECONDS = _whole_number("TOPTIM_INBOX_QUIET_SECONDS", 60)
TOPTIM_KEEP_USAGE_MONTHS = _whole_number("TOPTIM_KEEP_USAGE_MONTHS", 0)
TOPTIM_SWEEP_SECONDS = _whole_number("TOPTIM_SWEEP_SECONDS", 60)

# ---- Data. The demo never touches a real database.
_database_url = "" if TOPTIM_DEMO else env.str("DATABASE_URL", "")
TOPTIM_EMBEDDED_DATABASE = not _database_url
# Importing slows down once a month's indexes outgrow it.
TOPTIM_DATABASE_CACHE_MB = _whole_number("TOPTIM_DATABASE_CACHE_MB", 0) or postgres.usual_cache_mb()
if TOPTIM_EMBEDDED_DATABASE:
    _database: dict[str, Any] = {
        "ENGINE": "portal.runtime.backend",
        "HOST": str(postgres.socket_folder(TOPTIM_HOME)),
        "PORT": 5432,
        "USER": postgres.USER,
        "NAME": postgres.DATABASE,
    }
elif _database_url.startswith(("postgres:", "postgresql:")):
    with _reading("DATABASE_URL"):
        _database = env.db_url_config(_database_url)
else:
    raise ImproperlyConfigured("DATABASE_URL must begin with postgresql://.")
DATABASES = {"default": {**_database, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
MEDIA_ROOT = TOPTIM_HOME / Path(env.str("TOPTIM_DOCUMENTS", "documents")).expanduser()
with _reading("TOPTIM_STORAGE_OPTIONS", "It must be JSON."):
    _storage_options = env.json("TOPTIM_STORAGE_OPTIONS", {})
STORAGES = {
    "default": {
        "BACKEND": env.str("TOPTIM_STORAGE", "django.core.files.storage.FileSystemStorage"),
        "OPTIONS": _storage_options,
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "portal_cache",
    }
}

# ---- Celery
if _redis_url := env.str("REDIS_URL", ""):
    with _reading("REDIS_URL"):
        parse_url(_redis_url)
    CELERY_BROKER_URL = _redis_url
    CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {
        "global_keyprefix": "toptim-demo:" if TOPTIM_DEMO else env.str("TOPTIM_REDIS_PREFIX", ""),
        # Redis hands an unacknowledged task out again after this long. No task runs for an hour,
        # none is scheduled ahead, and the sweeper finds lost work much sooner.
        "visibility_timeout": 3600,
        "socket_connect_timeout": 5,
    }
else:
    _queue = str(TOPTIM_HOME / "queue")
    CELERY_BROKER_URL = "filesystem://localhost//"
    CELERY_BROKER_TRANSPORT = "portal.runtime.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": _queue,
        "data_folder_out": _queue,
        "control_folder": f"{_queue}/control",
        "polling_interval": 0.1,
    }
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
# Left to the sweeper: a task that kills its process would come straight back and kill the next.
CELERY_TASK_REJECT_ON_WORKER_LOST = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False  # a task may safely run twice
CELERY_TASK_CREATE_MISSING_QUEUES = True
CELERY_TASK_DEFAULT_QUEUE = "billing"
CELERY_TASK_QUEUES: dict[str, Any] = {"billing": {}, "documents": {}}
CELERY_TASK_ROUTES = {"billing.tasks.render_*": {"queue": "documents"}}
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 250_000  # kB
CELERY_WORKER_ENABLE_REMOTE_CONTROL = bool(_redis_url)
CELERY_TIMEZONE = HOME_ZONE.key
CELERY_BEAT_SCHEDULE = {
    # Each does nothing when nothing is due, so running often makes up for any downtime.
    "daily": {"task": "billing.tasks.daily_job", "schedule": crontab(minute="1,31")},
    "monthly": {"task": "billing.tasks.monthly_run", "schedule": crontab(minute="10")},
    "balances": {"task": "billing.tasks.refresh_balances", "schedule": crontab()},
    "mail": {"task": "billing.tasks.send_mail", "schedule": crontab()},
    "inbox": {"task": "billing.tasks.empty_inbox", "schedule": crontab()},
    "retention": {
        "task": "billing.tasks.delete_old_usage",
        "schedule": crontab(minute="20", hour="3"),
    },
    "sweep": {"task": "billing.tasks.sweep", "schedule": TOPTIM_SWEEP_SECONDS},
}

# ---- The web
TOPTIM_URL = env.str("TOPTIM_URL", "").rstrip("/")
_address = urlsplit(TOPTIM_URL)
if TOPTIM_URL and not (_address.scheme in ("http", "https") and _address.hostname):
    raise ImproperlyConfigured("TOPTIM_URL must be an address such as https://toptim.example.")
SECRET_KEY = env.str("TOPTIM_SECRET_KEY", "") or home.secret("secret-key")
DEBUG = env.bool("TOPTIM_DEBUG", False)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [_address.hostname])]
CSRF_TRUSTED_ORIGINS = [TOPTIM_URL] if TOPTIM_URL else []
# Behind a proxy that ends TLS, unless the address says otherwise.
if _address.scheme == "https" or not (TOPTIM_URL or TOPTIM_DEMO or DEBUG):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
ALLAUTH_TRUSTED_PROXY_COUNT = _whole_number("TOPTIM_PROXIES", int(_address.scheme == "https"))
TOPTIM_UPLOAD_MB = _whole_number("TOPTIM_UPLOAD_MB", 100)
TOPTIM_REQUESTS_A_MINUTE = _whole_number("TOPTIM_REQUESTS_A_MINUTE", 600)
DATA_UPLOAD_MAX_MEMORY_SIZE = 5 * 1024**2
DATA_UPLOAD_MAX_NUMBER_FILES = 4
# In a checkout they are at its top. A wheel carries them inside this package, as an app's own.
_checkout = Path(__file__).parent.parent
_is_installed = (Path(__file__).parent / "templates").is_dir()
STATICFILES_DIRS = [] if _is_installed else [_checkout / "static"]
ROOT_URLCONF = "portal.urls"
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = DEBUG

# ---- Mail. Without a server, and in the demo, it is written to files in the home.
EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = TOPTIM_HOME / "mail"
TOPTIM_SENDS_MAIL = not TOPTIM_DEMO and bool(env.str("EMAIL_URL", ""))
if TOPTIM_SENDS_MAIL:
    with _reading("EMAIL_URL"):
        vars().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = TOPTIM_OPERATOR["email"] or "toptim@localhost"

INSTALLED_APPS = [
    "portal",
    "portal.accounts",
    "billing",
    "groups",
    "portal.backoffice.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "portal.backoffice",  # last, to take other apps' models out of the admin
]
MIDDLEWARE = [
    "portal.monitoring.probes",
    "django.middleware.security.SecurityMiddleware",
    "portal.web.guards.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.monitoring.request_log",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "portal.web.middleware.LanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "portal.web.guards.limits",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.web.middleware.require_two_factors_of_staff",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [] if _is_installed else [_checkout / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.web.branding.context",
            ],
            "builtins": ["django.templatetags.i18n", "groups.templatetags.figures"],
        },
    }
]

# ---- Accounts
AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.accounts.adapter.AccountAdapter"
ACCOUNT_FORMS = {"login": "portal.accounts.forms.SignInForm"}
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_LOGIN_ON_PASSWORD_RESET = False
MFA_TOTP_ISSUER = "TopTim"
MFA_TOTP_TOLERANCE = 1
MFA_ALLOW_UNVERIFIED_EMAIL = (
    True  # nobody can sign up: an address comes from staff or an invitation
)
TOPTIM_STAFF_NEED_TWO_FACTORS = not TOPTIM_DEMO

# ---- The API
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["portal.api.base.access.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["portal.api.base.access.HasScope"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "portal.api.base.schema.Schema",
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "portal.api.base.access.AlwaysJson",
    "EXCEPTION_HANDLER": "portal.api.base.errors.respond",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "TopTim API",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "ENUM_NAME_OVERRIDES": {"ChangeKind": "portal.api.requests.CHANGES"},
}

# ---- Language and time
LANGUAGE_CODE = "bs"
LANGUAGES = [("bs", "Bosanski"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [Path(__file__).parent / "locale", Path(__file__).parent / "locale_libraries"]
FORMAT_MODULE_PATH = "portal.formats"
TIME_ZONE = HOME_ZONE.key

_LOG_FORMATS = {"text": "TextFormatter", "json": "JsonFormatter"}
if (_log_format := env.str("TOPTIM_LOG_FORMAT", "text")) not in _LOG_FORMATS:
    raise ImproperlyConfigured("TOPTIM_LOG_FORMAT must be text or json.")
if (_log_level := env.str("TOPTIM_LOG_LEVEL", "warning")) not in ("info", "warning", "error"):
    raise ImproperlyConfigured("TOPTIM_LOG_LEVEL must be info, warning or error.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": f"portal.runtime.logs.{_LOG_FORMATS[_log_format]}"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        # Celery's pool tells of lost processes there, and never passes it on to the root.
        "multiprocessing": {"handlers": ["stderr"], "propagate": False},
        "fontTools": {"level": "ERROR"},
        **{package: {"level": _log_level.upper()} for package in ("portal", "billing", "groups")},
    },
}
