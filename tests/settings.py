"""The product's settings, in a home of their own: tests never see anybody's data or servers."""

import atexit
import os
import shutil
import tempfile

for _name in [name for name in os.environ if name.startswith("TOPTIM_")] + [
    "DATABASE_URL",
    "REDIS_URL",
]:
    os.environ.pop(_name, None)
os.environ["TOPTIM_HOME"] = tempfile.mkdtemp(prefix="toptim test ")
os.environ["TOPTIM_DATABASE_CACHE_MB"] = "128"  # emptying a table looks through all of it
atexit.register(shutil.rmtree, os.environ["TOPTIM_HOME"], ignore_errors=True)

from portal.demo.operator import DEMO_OPERATOR  # noqa: E402
from portal.settings import *  # noqa: E402, F403

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = False
TOPTIM_OPERATOR = DEMO_OPERATOR
TOPTIM_STAFF_NEED_TWO_FACTORS = False  # one test switches it on
LANGUAGE_CODE = "en"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405 - or the live server keeps the database open
TOPTIM_REQUESTS_A_MINUTE = 10**6  # one test lowers it
