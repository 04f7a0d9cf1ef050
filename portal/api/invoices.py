from collections.abc import Sequence
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing import tasks
from billing.accounting import overview
from billing.invoices import comparing, report
from billing.invoices.presenting import ShownInvoice
from billing.models import Invoice
from groups.common import formatting
from groups.common.money import ZERO
from portal.api.base.company import CompanyView
from portal.api.base.endpoints import lists, reads, sends_a_file, writes
from portal.api.base.fields import ApiSerializer, MoneyField, MonthField, key, text
from portal.api.base.shared import RecordSerializer
from portal.selfcare.tenancy import Needs
from portal.web import downloads


class InvoiceSerializer(ApiSerializer):
    number = serializers.CharField(source="invoice.number")
    month = MonthField(source="invoice.month")
    issued_on = serializers.DateField(source="invoice.issued_on")
    due_on = serializers.DateField(source="invoice.due_on")
    reference = serializers.CharField(source="invoice.reference", help_text="Quote it when paying.")
    net = MoneyField(source="invoice.net")
    vat = MoneyField(source="invoice.vat")
    total = MoneyField(source="invoice.total")
    prepaid = MoneyField(source="invoice.prepaid", help_text="Paid from money in your favour.")
    unpaid = MoneyField()
    complaints_until = serializers.DateField(source="invoice.complaints_until")


class InvoiceRowSerializer(ApiSerializer):
    position = serializers.IntegerField(source="line.position")
    kind = serializers.CharField(source="line.kind")
    item = text(source="line.item")
    title = serializers.CharField()
    note = text()
    net = MoneyField(source="line.net")
    amount = MoneyField(source="line.amount")


class InvoiceInFullSerializer(InvoiceSerializer):
    rows = InvoiceRowSerializer(many=True)


class InvoiceQuery(ApiSerializer):
    since = serializers.DateField(
        required=False, source="month__gte", help_text="Months from this day."
    )
    until = serializers.DateField(
        required=False, source="month__lt", help_text="Months before this day."
    )


class ChargeQuery(ApiSerializer):
    row = key(required=False, source="line", help_text="A row's `position`.")
    member = key(required=False)


class ChargeSerializer(ApiSerializer):
    id = serializers.IntegerField(source="charge.pk")
    row = serializers.IntegerField(source="charge.line")
    member = serializers.IntegerField(source="charge.member_id", allow_null=True)
    kind = serializers.CharField(source="charge.kind")
    item = text(source="charge.item")
    rule = serializers.CharField(source="charge.rule")
    amount = MoneyField(source="charge.amount")
    title = serializers.CharField()
    arithmetic = text()


class SumsSerializer(ApiSerializer):
    fees = MoneyField()
    usage = MoneyField()
    other = MoneyField()
    discounts = MoneyField()
    total = MoneyField()


class InvoiceMemberSerializer(SumsSerializer):
    id = serializers.IntegerField(source="member_id")
    number = serializers.CharField()
    name = text()
    call_seconds = serializers.IntegerField()
    messages = serializers.IntegerField()
    data_kb = serializers.IntegerField()


class MoverSerializer(ApiSerializer):
    member = serializers.IntegerField(source="row.member_id")
    number = serializers.CharField(source="row.number")
    difference = MoneyField()


class CauseSerializer(ApiSerializer):
    kind = serializers.CharField()
    item = text()
    title = serializers.CharField()
    before = MoneyField()
    now = MoneyField()
    difference = MoneyField()
    members = MoverSerializer(many=True, help_text="Those who account for most of it.")


class DifferenceSerializer(ApiSerializer):
    previous = serializers.CharField(allow_null=True, help_text="The invoice before it.")
    causes = CauseSerializer(many=True)


class ItemisedSerializer(ApiSerializer):
    ready = serializers.BooleanField(source="file")


def _with_unpaid(view: CompanyView, invoices: Sequence[Invoice]) -> list[dict[str, Any]]:
    debts = overview.owed_by(view.group, view.today).debts
    return [
        {"invoice": invoice, "unpaid": debts[invoice.pk].amount if invoice.pk in debts else ZERO}
        for invoice in invoices
    ]


class Invoices(CompanyView):
    @lists(InvoiceSerializer, query=InvoiceQuery, each_page=_with_unpaid)
    def get(self, **filters: Any) -> object:
        """Newest first."""
        return self.group.invoices.filter(**filters).defer("carry").order_by("-month")


class OneInvoice(CompanyView):
    @reads(InvoiceInFullSerializer)
    def get(self, invoice: Invoice) -> object:
        """An invoice with the rows of its first page."""
        return {**_with_unpaid(self, [invoice])[0], "rows": ShownInvoice(invoice).lines}


class File(CompanyView):
    @sends_a_file("pdf", "xml", "csv", "xlsx")
    def get(self, invoice: Invoice, extension: str) -> object:
        """The invoice as PDF or UBL, or its itemised report as CSV or XLSX."""
        return downloads.invoice_file(invoice, extension)


class Charges(CompanyView):
    @lists(
        ChargeSerializer,
        query=ChargeQuery,
        each_page=lambda view, rows: ShownInvoice(view.address["invoice"]).charges(rows),
    )
    def get(self, invoice: Invoice, **filters: int) -> object:
        """Each charge with its arithmetic. They sum to the total."""
        return invoice.charges.filter(**filters).order_by("line", "pk")


class Members(CompanyView):
    @lists(InvoiceMemberSerializer)
    def get(self, invoice: Invoice) -> object:
        """The invoice's table of members."""
        return ShownInvoice(invoice).members()


class Records(CompanyView):
    @lists(RecordSerializer)
    def get(self, invoice: Invoice, member: int) -> object:
        """A member's records, each with its explanation."""
        get_object_or_404(invoice.members, member=member)
        return list(report.rows_of(invoice, member))


class Difference(CompanyView):
    @reads(DifferenceSerializer)
    def get(self, invoice: Invoice) -> object:
        """Why it differs from the invoice before it, largest causes first."""
        previous = comparing.previous_of(invoice)
        causes = [
            {
                **vars(cause),
                "difference": cause.difference,
                "members": [{"row": row, "difference": by} for row, by in cause.members],
            }
            for cause in (comparing.causes(invoice, previous) if previous else [])
        ]
        return {"previous": previous and previous.number, "causes": causes}


class Itemised(CompanyView):
    needs = Needs.HARMLESS

    @sends_a_file()
    def get(self, invoice: Invoice) -> object:
        """The itemised report as PDF; 404 until it has been asked for and made."""
        return downloads.itemised_pdf(invoice)

    @writes(None, ItemisedSerializer, 202)
    def post(self, invoice: Invoice) -> object:
        """Ask for the itemised report as PDF. It is made in the background."""
        return tasks.ask_for_itemised_pdf(invoice, formatting.language())
