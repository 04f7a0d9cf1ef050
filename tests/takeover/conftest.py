from tests.commands.conftest import _in_english  # noqa: F401
from tests.money.conftest import clerk, tasks_run_at_once  # noqa: F401
from tests.portal.conftest import april, staff  # noqa: F401
