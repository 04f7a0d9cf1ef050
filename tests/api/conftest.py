from tests.portal.conftest import april, staff  # noqa: F401
