from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.credits import complaints
from billing.models import Complaint, Invoice, LedgerEntry
from billing.payments import ledger
from portal.api.base.company import CompanyView
from portal.api.base.endpoints import lists, reads, sends_a_file, writes
from portal.api.base.fields import ApiSerializer, MoneyField, key, text
from portal.web import downloads


class BalanceSerializer(ApiSerializer):
    balance = MoneyField(help_text="What the company owes; negative if it is in its favour.")


class LedgerEntrySerializer(ApiSerializer):
    day = serializers.DateField()
    kind = serializers.CharField(help_text=", ".join(LedgerEntry.Kind.values))
    amount = MoneyField()
    balance = MoneyField()
    invoice = serializers.CharField(allow_null=True)
    earlier_invoice = serializers.CharField(allow_null=True, help_text="Of the earlier system.")
    credit_note = serializers.CharField(allow_null=True)


class CreditNoteSerializer(ApiSerializer):
    number = serializers.CharField()
    issued_on = serializers.DateField()
    reason = serializers.CharField()
    net = MoneyField()
    vat = MoneyField()
    total = MoneyField()


class NewComplaintSerializer(ApiSerializer):
    charge = key(allow_null=True, default=None, help_text="Null: the invoice as a whole.")
    amount = MoneyField()
    text = serializers.CharField(max_length=complaints.LONGEST_TEXT)


class ComplaintSerializer(ApiSerializer):
    id = serializers.IntegerField()
    charge = serializers.IntegerField(source="charge_id", allow_null=True)
    amount = MoneyField()
    answer = text()
    text = serializers.CharField()
    filed_on = serializers.DateField()
    answer_by = serializers.DateField()
    state = serializers.CharField(help_text=", ".join(Complaint.State.values))
    credit_note = serializers.CharField(allow_null=True)


class Balance(CompanyView):
    @reads(BalanceSerializer)
    def get(self) -> object:
        """The company's balance, over all its groups."""
        return {"balance": ledger.balance(self.access.subscriber)}


class Statement(CompanyView):
    @lists(LedgerEntrySerializer)
    def get(self) -> object:
        """The company's ledger, newest first."""
        return ledger.statement(self.access.subscriber)


class CreditNotes(CompanyView):
    @lists(CreditNoteSerializer)
    def get(self, invoice: Invoice) -> object:
        """An invoice's credit notes."""
        return invoice.credit_notes.order_by("pk")


class CreditNoteFile(CompanyView):
    @sends_a_file("pdf", "xml")
    def get(self, invoice: Invoice, note: str, extension: str) -> object:
        """A credit note as PDF or UBL."""
        return downloads.credit_note_file(
            get_object_or_404(invoice.credit_notes, number=note), extension
        )


class Complaints(CompanyView):
    @lists(ComplaintSerializer)
    def get(self, invoice: Invoice) -> object:
        """An invoice's complaints, with their answers."""
        return invoice.complaints.select_related("credit_note").order_by("pk")

    @writes(NewComplaintSerializer, ComplaintSerializer, 201)
    def post(self, invoice: Invoice, charge: int | None, **given: Any) -> object:
        """File a complaint, until the invoice's `complaints_until`."""
        found = get_object_or_404(invoice.charges, pk=charge) if charge else None
        return complaints.file_complaint(
            invoice=invoice, charge=found, **given, actor=self.actor, on=self.today
        )
