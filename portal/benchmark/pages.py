"""How long pages take with all of the benchmark's data stored."""

from statistics import median

from django.test import Client, override_settings
from django.urls import reverse

from groups.models import Group
from portal.accounts.models import Access, User
from portal.benchmark.timing import seconds_for
from portal.runtime.home import SetupError

REPEATS = 7
ADMIN_LISTS = (
    "groups_group",
    "groups_line",
    "billing_invoice",
    "billing_billingrun",
    "groups_auditentry",
)


@override_settings(
    TOPTIM_STAFF_NEED_TWO_FACTORS=False, SECURE_SSL_REDIRECT=False, TOPTIM_REQUESTS_A_MINUTE=10**6
)
def page_figures(small: Group, large: Group) -> dict[str, float]:
    user, client = (
        User.objects.create_superuser("benchmark@example.com"),
        Client(headers={"host": "localhost"}),
    )
    client.force_login(user)

    def milliseconds(address: str) -> float:
        if client.get(address).status_code != 200:  # the first look also rates the month so far
            raise SetupError(f"The benchmark cannot open {address}.")
        return 1000 * median(seconds_for(lambda: client.get(address)) for _ in range(REPEATS))

    def of(group: Group) -> dict[str, float]:
        Access.objects.create(user=user, subscriber=group.subscriber)
        named = {
            "overview": group.code,
            "members": group.code,
            "invoice": group.invoices.get().number,
        }
        return {page: milliseconds(reverse(page, args=[key])) for page, key in named.items()}

    few, many = of(small), of(large)
    slowest = max(milliseconds(reverse(f"admin:{name}_changelist")) for name in ADMIN_LISTS)
    ratios = {f"{page}_large_vs_small": round(many[page] / few[page], 2) for page in few}
    return {**ratios, "slowest_admin_list_ms": round(slowest)}
