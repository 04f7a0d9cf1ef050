from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class BillingConfig(AppConfig):
    name = "billing"
    verbose_name = _("Billing")

    def ready(self) -> None:
        from billing import tasks
        from billing.balances import refreshing
        from billing.fair_use import cycle, late_records
        from billing.hybrid import charging
        from billing.hybrid import daily as hybrid
        from billing.months import billed_rates
        from billing.outbox.outbox import mail_queued
        from billing.payments import dunning
        from billing.prices import price_notices
        from billing.requests import due
        from billing.usage.importing import records_stored
        from groups import daily
        from groups.operations.contract.contracts import about_to_leave
        from groups.operations.locking import add_daily_step
        from groups.operations.price_checks import add_invoice_check
        from groups.operations.prices import general_prices_changed

        add_daily_step(due)
        add_daily_step(cycle)
        daily.add_outlook(cycle.first_days_due)
        add_daily_step(dunning)
        add_daily_step(hybrid)
        add_invoice_check(billed_rates.is_invoiced)
        about_to_leave.connect(price_notices.tell_before_leaving)
        late_records.surcharge_taken_back.connect(charging.give_back_surcharge)
        general_prices_changed.connect(refreshing.note_new_prices)
        records_stored.connect(tasks.refresh_balances_soon)
        mail_queued.connect(tasks.send_mail_soon)
