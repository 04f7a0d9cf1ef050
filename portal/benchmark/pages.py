"""How long pages take with all of the benchmark's data stored."""

from functools import partial
from statistics import median

from django.test import Client, override_settings
from django.urls import reverse

from groups.models import Group
from portal.accounts.models import Access, User
from portal.benchmark.timing import seconds_for
from portal.runtime.home import SetupError

REPEATS = 15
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

    def milliseconds(*addresses: str) -> list[float]:
        """In turns, so that the machine's changing speed touches all alike."""
        for address in addresses:
            if client.get(address).status_code != 200:
                raise SetupError(f"The benchmark cannot open {address}.")
        rounds = [[seconds_for(partial(client.get, a)) for a in addresses] for _ in range(REPEATS)]
        return [1000 * median(times) for times in zip(*rounds, strict=True)]

    for group in (small, large):
        Access.objects.create(user=user, subscriber=group.subscriber)
    codes, numbers = (small.code, large.code), [g.invoices.get().number for g in (small, large)]
    ratios = {}
    for page, keys in (("overview", codes), ("members", codes), ("invoice", numbers)):
        few, many = milliseconds(*(reverse(page, args=[key]) for key in keys))
        ratios[f"{page}_large_vs_small"] = round(many / few, 2)
    slowest = max(milliseconds(*(reverse(f"admin:{name}_changelist") for name in ADMIN_LISTS)))
    return {**ratios, "slowest_admin_list_ms": round(slowest)}
